"""What related species predict for one whose own life history is not known."""
