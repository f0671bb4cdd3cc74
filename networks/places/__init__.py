"""Where things are: columns of ids or coordinates, zones, sites, and what reaches what."""
