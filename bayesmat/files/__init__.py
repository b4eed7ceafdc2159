"""Reading text and writing files safely, on any system."""
