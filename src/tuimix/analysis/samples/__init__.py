"""The ready-made loops and single hits of a sample pack. Start at reading.py.

statements    what its chunks, tags, name and folders state
rhythm        how well its hits keep to a tempo
endings       where it could end, and whether what follows is a tail
tempo         its tempo and length
form          whether it is a loop, a one-shot or a song
counting      half or double, and the metre
timbre, kind  its kind
"""
