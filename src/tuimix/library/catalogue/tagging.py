"""A file's tags, read without decoding it, so that it can be found before it is analysed."""

from contextlib import suppress
from pathlib import Path

from tinytag import TinyTag, TinyTagException

from tuimix.audio.cue_sheets import track_at
from tuimix.audio.file_names import stated_in_name
from tuimix.audio.files import open_song
from tuimix.audio.tags import tag_text, title_in_name
from tuimix.library.catalogue.filling import Tags
from tuimix.problems import Problem


def tags_of(path: Path) -> Tags:
    if track := track_at(path):
        return Tags(track.title, track.artist, track.album)
    named = stated_in_name(path)
    tags = Tags(title_in_name(path), bpm=named.bpm, key=named.key.name if named.key else None)
    # What is wrong with a file is said when it is decoded.
    with suppress(Problem, TinyTagException, OSError), open_song(path) as file:
        read = TinyTag.get(path.name, file, duration=False)
        title, artist = (tag_text(text or "", path) for text in (read.title, read.artist))
        about = " ".join(filter(None, (read.album, read.albumartist, read.genre, read.year)))
        return tags._replace(title=title or tags.title, artist=artist, about=about[:500])
    return tags
