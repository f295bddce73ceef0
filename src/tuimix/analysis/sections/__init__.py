"""A song's form: its bars compared, its phrases, and the few of them that stand for it.

bars      eighths by semitones, less the song's usual spectrum
phrases   they start where parts enter or a repeat begins. Eights are preferred, then fours
passages  the loud phrase that returns most alike, then those that cover the most other bars
halves    the first takes in the eight bars beside it, if both are sung alike each time
places    where each returns
names     a chorus is loud and its words return. A verse is sung between two, and its words don't
"""
