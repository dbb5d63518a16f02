"""Code text: tables of integers."""
