"""The demo songs. Their keys are neighbours, so that their loops mix as they are."""

from scripts.demo_songs import instruments as play
from scripts.demo_songs.studio import Part, Score

COPPER_STREET = Score("Copper Street", "Funk", 112, "E minor", swing=0.12, parts=(
    Part("drums", "###.###..####.", 0, reverb=0.09, hits={
        "X..x..X...X..... X..x..X...X..x..": play.kick(55, 0.07),
        "....X..o.o..X..o ....X..o.o..X.oo": play.snare(196, 0.06, 9000),
        "X.xoX.xoX.xoX.xo X.xoX.xoX.xoX...": play.hat(0.018, 0.3),
        "................ ..............X.": play.hat(0.07, 0.2),
    }),
    Part("bass", ".#####..#.###.", -0.5, voice=play.rubber_bass, notes="""
        0 E2 2.4, 3 E2 .6 .6, 6 E2 .7, 7 G2 .7 .7, 8 A2 1.2, 10 B2 1.2, 12 D3 .6 .8, 13 E3 .7,
        15 G1 .8 .7, 16 A1 2.4, 19 A2 .7, 22 G2 .7 .7, 23 A2 .6, 24 B1 2, 27 B1 .6 .6,
        28 D2 1.5, 30 B1 .7 .7, 31 D2 .7 .8"""),
    Part("clavinet", "..###.##.#.###", -5, voice=play.clavinet, pan=-0.35, reverb=0.14, notes="""
        0 E3+B3+G4 .9, 2 D4+G4+B4 .4 .6, 3 D4+G4+B4 1.2, 6 E3+B3 .4 .5, 7 D4+Gb4+B4 .8,
        10 D4+G4+B4 1.2, 13 D4+G4+B4 .4 .6, 14 E3+B3 .5 .6, 16 A3+E4+G4 .9, 18 C4+E4+G4 .4 .6,
        19 E4+G4+C5 1.2, 22 A3+E4 .4 .5, 24 B3+Gb4+A4 .8, 26 D4+Gb4+A4 1.2, 29 D4+Gb4+A4 .4 .6,
        30 D4+Gb4+B4 .8"""),
    Part("horns", "....##.##..##.", -2.5, voice=play.brass, pan=0.12, reverb=0.22, notes="""
        2 B4 .7 .8, 3 D5 .7 .8, 4 E5 1.6, 7 G5 1.8, 10 E5 .7 .8, 11 D5 .7 .7, 12 E5 2.6,
        18 C5 .7 .8, 19 D5 .7 .8, 20 E5 1.6, 23 D5 1.8, 26 B4 .7 .8, 27 A4 .7 .7, 28 B4 2.6"""),
    Part("congas", "...#.##..##.#.", -8.5, pan=0.45, reverb=0.15, hits={
        "o.X..o.x..X..o.. o.X..o.x.xX.....": play.conga(330),
        "......x.......Xx ......x......xXx": play.conga(220),
        "xoXoxoXoxoXoxoXo xoXoxoXoxoXoxoXo": play.shaker,
    }),
))  # fmt: skip

NIGHT_DRIVE = Score("Night Drive", "House", 126, "A minor", swing=0.04, parts=(
    Part("drums", "######..#####.#.", 0, reverb=0.1, hits={
        "X...X...X...X... X...X...X...X...": play.kick(52, 0.085),
        "....X.......X... ....X.......X..o": play.clap,
    }),
    Part("hats", ".###.##..#.###..", -9, pan=0.2, reverb=0.08, hits={
        "..X...X...X...X. ..X...X...X...X.": play.hat(0.05, 0.3),
        "xo.oxo.xxo.oxo.x xo.oxo.xxo.oxx.x": play.hat(0.013, 0.3),
    }),
    Part("bass", "..####..###.###.", -1.5, voice=play.rubber_bass, pump=0.5, notes="""
        0 A1 1.2 .5, 2 A1 .8, 3 A2 .7 .6, 6 A1 1.4, 9 A1 .7 .5, 10 A2 .8, 11 A1 .7 .6,
        14 G2 .8, 15 E2 .7 .7, 16 F1 1.2 .5, 18 F2 .8, 19 F1 .7 .6, 22 F2 1.4, 25 G1 .7 .6,
        26 G2 .8, 27 G1 .7 .6, 30 G2 .8, 31 B1 .7 .7"""),
    Part("strings", "...#.###.##.##.#", -4.5, voice=play.strings, reverb=0.35, pump=0.65, notes="""
        0 A3+C4+E4+A4 15.5, 16 A3+C4+F4+A4 7.5, 24 G3+B3+D4+G4 7"""),
    Part("hook", "....##.##.#.##..", -3, voice=play.pluck, reverb=0.25, echo=0.4, notes="""
        0 E5 2, 3 E5 1.5 .7, 6 A5 2, 8 G5 1.5 .7, 10 E5 1.5 .8, 12 D5 1 .7, 14 C5 1.5 .8,
        16 C5 2, 19 A4 1.5 .7, 22 C5 1.5 .8, 24 D5 2, 27 E5 1.5 .8, 30 B4 1.5 .7"""),
))  # fmt: skip

PAPER_MOON = Score("Paper Moon", "Hip-Hop", 90, "C major", swing=0.22, parts=(
    Part("drums", ".####..####.", 0, reverb=0.1, hits={
        "X......xX.X..... X..o...x..X..x..": play.kick(49, 0.09),
        "....X.......X... ....X....o..X..o": play.snare(175, 0.075, 6000),
        "X.x.X.xoX.x.X.x. X.x.X.xoX.x.X.xo": play.hat(0.022, 0.22),
    }),
    Part("bass", "..###.#.###.", -1, voice=play.round_bass, notes="""
        0 C2 4.5, 6 G2 .9 .7, 7 E2 .7 .6, 8 A1 3.5, 13 A1 .6 .6, 14 C2 1.6 .8, 16 D2 4.5,
        22 F2 .9 .7, 23 A1 .7 .6, 24 G1 3.5, 29 G2 .6 .6, 30 B1 1.6 .8"""),
    Part("piano", "##.###.#.###", -2.5, voice=play.electric_piano, reverb=0.25, sway=0.3, notes="""
        0 C3+G3+B3+E4 5.5, 6 G3+C4+E4 1 .55, 8 G3+C4+E4+A4 4.5 .85, 14 G3+C4+E4 1.2 .55,
        16 F3+A3+C4+E4 5.5, 22 A3+C4+F4 1 .55, 24 F3+B3+E4+G4 4.5 .85, 30 G3+B3+D4 1.2 .6"""),
    Part("vibes", "....###..##.", -3, voice=play.vibraphone, pan=0.2, reverb=0.3, echo=0.2,
         notes="""
        2 E5 1 .7, 3 G5 1 .7, 4 C6 2, 7 B5 1 .7, 8 A5 2 .9, 10 G5 1 .7, 12 E5 3 .9,
        18 D5 1 .7, 19 F5 1 .7, 20 A5 2, 23 G5 2 .9, 26 E5 1 .7, 27 D5 1 .7, 28 C5 2 .9"""),
))  # fmt: skip

# An intro, then twice a verse on Em and C, and a chorus on G, D, C and G in two halves.
HARBOUR_LIGHTS = Score("Harbour Lights", "Pop", 116, "G major", swing=0.0, parts=(
    Part("drums", "..########..########", 0, reverb=0.12, hits={
        "X.....x.X....... X.....x.X..o....": play.kick(54, 0.08),
        "....X.......X... ....X.......X..o": play.snare(185, 0.07, 8000),
        "X.x.X.x.X.x.X.x. X.x.X.x.X.x.X.xo": play.hat(0.02, 0.25),
    }),
    Part("verse bass", "..####....####......", -1.5, voice=play.round_bass, notes="""
        0 E2 2.5, 3 E2 .8 .6, 6 E2 1.6, 8 E2 2.5, 12 B1 1.6 .8, 14 D2 1.6 .7,
        16 C2 2.5, 19 C2 .8 .6, 22 C2 1.6, 24 C2 2.5, 28 G1 1.6 .8, 30 D2 1.6 .7"""),
    Part("piano", "######....####......", -4, voice=play.electric_piano, reverb=0.25, sway=0.2,
         notes="""
        0 G3+B3+E4 2.6, 3 G3+B3+E4 2.6 .7, 6 G3+B3+Gb4 3.6 .8, 10 B3+E4+G4 4.5 .7,
        16 G3+C4+E4 2.6, 19 G3+C4+E4 2.6 .7, 22 G3+B3+E4 3.6 .8, 26 G3+B3+D4 4.5 .7"""),
    Part("chorus bass", "......#.#.....#.#.#.", -1, voice=play.rubber_bass, notes="""
        0 G1 1.6, 2 G2 .9 .7, 4 G1 1.6, 6 G2 .9 .7, 8 G1 1.6, 10 G2 .9 .7, 12 G1 1.6, 14 B1 1.2 .8,
        16 D2 1.6, 18 D3 .9 .7, 20 D2 1.6, 22 D3 .9 .7, 24 D2 1.6, 26 D3 .9 .7, 28 D2 1.6,
        30 B1 1.2 .8"""),
    Part("chorus bass, answer", ".......#.#.....#.#.#", -1, voice=play.rubber_bass, notes="""
        0 C2 1.6, 2 C3 .9 .7, 4 C2 1.6, 6 C3 .9 .7, 8 C2 1.6, 10 C3 .9 .7, 12 C2 1.6, 14 B1 1.2 .8,
        16 G1 1.6, 18 G2 .9 .7, 20 G1 1.6, 22 G2 .9 .7, 24 D2 1.6, 26 D3 .9 .7, 28 D2 1.6,
        30 Gb1 1.2 .8"""),
    Part("hook", "......#.#.....#...#.", -1, voice=play.brass, reverb=0.25, notes="""
        0 G4+B4+D5 2.6, 3 G4+B4+D5 2.6 .8, 6 B4+D5+G5 3.6, 12 G4+B4+E5 1.6 .8, 14 G4+B4+D5 1.6 .8,
        16 Gb4+A4+D5 2.6, 19 Gb4+A4+D5 2.6 .8, 22 A4+D5+Gb5 5.6"""),
    Part("hook, answer", ".......#.#.....#...#", -1, voice=play.brass, reverb=0.25, notes="""
        0 G4+C5+E5 2.6, 3 G4+C5+E5 2.6 .8, 6 C5+E5+G5 3.6, 12 G4+C5+Gb5 1.6 .8, 14 G4+C5+E5 1.6 .8,
        16 G4+B4+D5 2.6, 19 D4+G4+B4 2.6 .8, 24 D4+Gb4+A4 3.2, 28 Gb4+A4+D5 3 .9"""),
))  # fmt: skip

SCORES = (COPPER_STREET, NIGHT_DRIVE, PAPER_MOON, HARBOUR_LIGHTS)
