"""What every part leans on: errors, doubts, advice, seeds, limits, progress and checked inputs."""
