"""One centre and intermediate sites, after Kakhki and Abdollahzadeh."""
