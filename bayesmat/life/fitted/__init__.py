"""The parts of a life history that come from a fit of growth or of litter size."""
