"""The songs that a playlist names. Only files on this machine are followed, and no other list."""

import html
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

from tuimix.audio.lists import file_named, lines_of

SUFFIXES = frozenset({".m3u", ".m3u8", ".pls", ".xspf"})


def songs_listed(playlist: Path, tell: Callable[[str], object]) -> Iterator[Path]:
    """`tell` is given a line for each entry that is left out."""
    try:
        entries = list(_entries(playlist))
    except OSError as error:
        tell(f"{playlist}: can't be read ({error.strerror}). Check its permissions.")
        return
    for entry in entries:
        local = re.sub(r"(?i)^file://(localhost)?(/(?=[a-z]:))?", "", entry)
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", local):
            tell(f"{playlist}: {entry[:80]} is not a file here, and is left out.")
            continue
        names = (local, unquote(local, errors="surrogateescape"))
        path = next(filter(None, (file_named(playlist.parent, name) for name in names)), None)
        if path is None:
            tell(f"{playlist}: {entry[:200]} was not found, and is left out.")
        elif path.suffix.lower() in SUFFIXES:
            tell(f"{playlist}: {path.name} is another playlist. Add it by itself.")
        else:
            yield path


def _entries(playlist: Path) -> Iterator[str]:
    lines, suffix = lines_of(playlist), playlist.suffix.lower()
    if suffix == ".xspf":
        places = re.findall(r"<location>\s*([^<]*?)\s*</location>", "\n".join(lines))
        yield from map(html.unescape, places)
    elif suffix == ".pls":
        yield from (found[1] for line in lines if (found := re.match(r"(?i)file\d+=(.+)", line)))
    else:
        # A song's own name may begin with "#", as "#1 Crush.mp3" does.
        is_comment = re.compile(r"#(?!.*\.\w{3,4}$)|#EXT|# ").match
        yield from (line for line in lines if not is_comment(line))
