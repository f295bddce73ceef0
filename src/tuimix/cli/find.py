"""`tuimix find`: search the library, by words or by what fits."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from tuimix.cli.main import complain
from tuimix.library.catalogue import query
from tuimix.library.catalogue.query import Found, Query, Question
from tuimix.music import KINDS, Key, no_progress
from tuimix.problems import UsageProblem
from tuimix.text import printable

if TYPE_CHECKING:
    from tuimix.library.fit.heard import Heard
    from tuimix.library.fit.scoring import Fit

FORMAT = 1
_LINES, _JSON_LOOPS = 40, 1000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help="of a title, artist, pack, folder or tag"
    )
    parser.add_argument("--kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--bpm", metavar="95-105", help="a tempo, or a range")
    parser.add_argument("--key", metavar="Am", help="a key")
    parser.add_argument("--starred", action="store_true", help="only loops with a star")
    ranked = parser.add_mutually_exclusive_group()
    ranked.add_argument(
        "--with", dest="file", metavar="FILE", help="rank by fit to a loop in a file"
    )
    ranked.add_argument("--fits", action="store_true", help="rank by fit to what is playing")
    parser.add_argument(
        "--limit", type=int, metavar="N", help=f"default {_LINES}, or {_JSON_LOOPS} as JSON"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    return parser.parse_intermixed_args(words)


def run(arguments: argparse.Namespace) -> None:
    limit = (
        (_JSON_LOOPS if arguments.json else _LINES) if arguments.limit is None else arguments.limit
    )
    if limit < 0:
        raise UsageProblem(f"--limit can't be {limit}. Use a number from 0 up.")
    asked = Query.typed(" ".join(arguments.words), *_questions(arguments))
    limit, fits = min(limit, 2**31), None
    if heard := _heard(arguments):
        from tuimix.library.catalogue.descriptors import numbers_in
        from tuimix.library.fit.ranking import FINELY, Ranking

        ranking, listed = Ranking(heard), numbers_in(query.search(asked))
        numbers = ranking.order(listed, max(FINELY, limit))[: limit + 1].tolist()
        fits = ranking.fits(numbers)
    else:
        numbers = [int(each) for each in query.search(asked, limit + 1).split(",") if each]
    loops = query.loops_numbered(numbers[:limit])
    is_ranked = arguments.fits or arguments.file
    if arguments.json:
        entries = [
            _entry(loop) | (_placing((fits or {}).get(loop.number)) if is_ranked else {})
            for loop in loops
        ]
        print(json.dumps({"format": FORMAT, "loops": entries}))
        return
    for loop in loops:
        print(printable(_line(loop, (fits or {}).get(loop.number))))
    if len(numbers) > limit:
        complain("there are more. Add a word, or raise --limit.")
    elif not loops:
        complain("nothing found. Try fewer words, or fill the library with `tuimix library add`.")


def _questions(arguments: argparse.Namespace) -> list[Question]:
    questions: list[Question] = [query.Starred()] * arguments.starred
    if arguments.kind:
        questions.append(query.Kind(arguments.kind))
    if arguments.bpm is not None:
        if not (tempo := query.Tempo.parse(arguments.bpm)):
            raise UsageProblem(f"--bpm can't be {arguments.bpm[:40]!r}. Use 100, or 95-105.")
        questions.append(tempo)
    if arguments.key is not None:
        if not (key := Key.parse(arguments.key)):
            raise UsageProblem(f"--key can't be {arguments.key[:40]!r}. Use Am, F# or 8A.")
        questions.append(query.InKey(key))
    return questions


def _heard(arguments: argparse.Namespace) -> "Heard | None":
    if not (arguments.file or arguments.fits):
        return None
    from tuimix.jobs import fitting

    if arguments.file:
        return fitting.heard_in_file(Path(arguments.file))
    from tuimix.engine.ipc.client import current_state

    jam = current_state().jam
    if not (heard := fitting.heard_among(no_progress, jam, jam.audible())):
        complain("nothing is playing, so these are in the order of their names.")
    elif not heard.has_notes:
        complain("no notes are playing, so these are ranked by rhythm.")
    return heard


def _entry(loop: Found) -> dict[str, object]:
    bars = int(loop.bars) if loop.bars.is_integer() else loop.bars
    return {
        "id": loop.id,
        "path": str(loop.path) if loop.path.name else "",
        "title": loop.title,
        "artist": loop.artist,
        "label": loop.label,
        "section": loop.section,
        "kind": loop.kind,
        "bpm": loop.bpm and round(loop.bpm, 3),
        "bars": bars if loop.bpm else 0,
        "key": loop.key,
        "starred": loop.starred,
        "tags": loop.tags.split(),
        "away": loop.away,
        "one_shot": loop.is_one_shot,
    }


def _placing(fit: "Fit | None") -> dict[str, object]:
    return fit._asdict() if fit else {"fit": 0.0, "transpose": 0, "start_bar": 1, "retune": 0.0}


def _line(loop: Found, fit: "Fit | None") -> str:
    placing = f"  fit {fit.fit:.2f} {fit.transpose:+d} from bar {fit.start_bar}" if fit else ""
    star = "*" if loop.starred else " "
    return f"{loop.id} {star} {loop.name:40} {loop.kind:7} {loop.facts}{placing}"
