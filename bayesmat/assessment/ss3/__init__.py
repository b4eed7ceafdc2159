"""Stock Synthesis 3.30: blocks to paste, patched copies of a model, and the check of a finished run."""
