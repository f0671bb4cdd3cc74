"""What Streamlit runs at every redraw. Its one argument is a run folder."""

import sys

from app.dashboard.shell import show

if __name__ == "__main__":
    show(sys.argv[1])
