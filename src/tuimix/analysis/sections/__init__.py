"""A song's form: its bars compared, its phrases, and the few of them that stand for it."""
