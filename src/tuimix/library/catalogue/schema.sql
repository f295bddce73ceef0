-- Paths are the file system's own bytes. All of this can be worked out again from marks.jsonl and
-- the user's music.

CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;

-- What was added, and what was removed again from under it.
CREATE TABLE roots (path BLOB PRIMARY KEY, wanted INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE files (
    path BLOB PRIMARY KEY,
    size INTEGER NOT NULL,
    modified INTEGER NOT NULL,
    device INTEGER NOT NULL,
    song TEXT NOT NULL,
    -- Why it can't be used.
    problem TEXT NOT NULL DEFAULT '',
    away INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
CREATE INDEX files_of_song ON files (song);

CREATE TABLE songs (
    id TEXT PRIMARY KEY,
    path BLOB NOT NULL,
    title TEXT NOT NULL,
    artist TEXT NOT NULL DEFAULT '',
    -- Its album, genre and the like.
    about TEXT NOT NULL DEFAULT '',
    -- The folder of the pack, for a file that is one loop or hit.
    pack BLOB,
    -- A Stage of entries.py, and the versions of the analysis that took it there.
    stage INTEGER NOT NULL,
    versions TEXT NOT NULL DEFAULT '',
    -- Whether each of its loops has a descriptor, and a preview if it needs one.
    described INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;

-- A song's grid, sections and loops, as in its stored file, compressed.
CREATE TABLE analyses (song TEXT PRIMARY KEY, facts BLOB NOT NULL);

CREATE TABLE loops (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    song TEXT NOT NULL,
    -- Its index among the song's loops.
    place INTEGER NOT NULL,
    label TEXT NOT NULL,
    section TEXT NOT NULL,
    kind TEXT NOT NULL,
    -- None for a one-shot.
    bpm REAL,
    beats INTEGER NOT NULL,
    bar_beats INTEGER NOT NULL,
    key TEXT,
    sound TEXT NOT NULL,
    starred INTEGER NOT NULL DEFAULT 0,
    tags TEXT NOT NULL DEFAULT '',
    -- When it joined, or was last brought into a jam.
    recent REAL NOT NULL,
    -- Folded text: its title and label, and all else that it can be found by.
    name TEXT NOT NULL,
    words TEXT NOT NULL
);
CREATE INDEX loops_of_song ON loops (song);
CREATE INDEX loops_of_sound ON loops (sound);
-- A search reads only this, and finds the loops in order.
CREATE INDEX loops_by_name ON loops (name, words, tags, kind, bpm, key, starred, recent);

-- A copy of the notes in marks.jsonl, which wait here for loops that have yet to be found.
CREATE TABLE notes (
    id TEXT PRIMARY KEY, starred, tags, kind, key, beats, used
) WITHOUT ROWID;

-- By a loop's sound. The sketches are apart, since ranking reads them all.
CREATE TABLE descriptors (sound TEXT PRIMARY KEY, outline BLOB NOT NULL, detail BLOB NOT NULL);
CREATE TABLE sketches (number INTEGER PRIMARY KEY, sketch BLOB NOT NULL);
