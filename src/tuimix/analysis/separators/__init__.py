"""Every source of a song's stems, behind one interface. table.py lists them, the best first."""
