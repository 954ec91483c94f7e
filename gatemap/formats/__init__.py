"""A reader and a writer for each circuit language."""
