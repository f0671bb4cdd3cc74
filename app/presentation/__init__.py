"""A run as people see it: the words, colours and tables that pages and files share."""
