"""One module for each page. Its `show` takes the session and the run on screen."""
