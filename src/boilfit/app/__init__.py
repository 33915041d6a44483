"""The page: the public functions behind a web server on this computer."""
