"""The Streamlit dashboard. `shell.PAGES` lists its pages."""
