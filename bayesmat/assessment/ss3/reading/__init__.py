"""Stock Synthesis's own files, read as it reads them."""
