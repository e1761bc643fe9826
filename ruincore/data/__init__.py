"""Claims data: reading files and fitting laws to them."""
