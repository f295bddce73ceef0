import pytest

from tuimix.analysis.stems.names import Content, contents_of

MIX, INSTRUMENTAL = Content(), Content(without="vocals")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("1_Drum and Bass_(Vocals)", Content("vocals")),
        ("Drum and Bass_(Instrumental)", INSTRUMENTAL),
        ("song_(Instrumental)_Kim_Vocal_2", INSTRUMENTAL),
        ("song_(other)_vocals_mel_band_roformer", INSTRUMENTAL),
        ("song_(Vocals)_UVR-MDX-NET-Inst_HQ_3", Content("vocals")),
        ("song_(Other)_htdemucs_ft", Content("other")),
        ("song_(No Drums)_kuielab_a_drums", Content(without="drums")),
        ("song_(Instrumental)_Kim_Vocal_2_(Bass)_htdemucs", Content("bass")),
        ("song_(Vocals)_Kim_Vocal_2_(No Reverb)_Reverb_HQ", Content("vocals")),
        ("no_vocals", INSTRUMENTAL),
        ("accompaniment", INSTRUMENTAL),
        ("song_no_vocals_split_by_lalalai", INSTRUMENTAL),
        ("song-drums-E minor-120bpm-440hz", Content("drums")),
        ("song-metronome-E minor-120bpm-440hz", MIX),
        ("mixture", MIX),
        ("Song - BASS", Content("bass")),
        ("Song (Vocal Mix) - Piano", Content("piano")),
        ("Bass Guitar", Content("bass")),
        ("Synth Bass", Content("bass")),
        ("Bass Drum", Content("drums")),
        ("Bass Clarinet", Content("winds")),
        ("Lead Vocal", Content("vocals")),
        ("Vocal FX", Content("vocals")),
        ("Lead Guitar", Content("guitar")),
        ("07_BassDI", Content("bass")),
        ("12_ElecGtr2", Content("guitar")),
        ("BGVOX_2", Content("vocals")),
        ("3-808", Content("bass")),
        ("Strings", Content("strings")),
        ("Pad", Content("pad")),
        ("FX", Content("fx")),
        ("Toms", Content("drums")),
        ("Drums Mix", Content("drums")),
        ("embassy", Content("embassy")),
        ("Flöte 2", Content("flöte")),
        ("004", Content("other")),
    ],
)
def test_names_as_separators_and_daws_write_them(name, content):
    assert contents_of([name], "song") == [content]


def test_a_title_or_a_projects_name_says_nothing_of_the_track():
    assert contents_of(["Ace of Bass Guitar"], "Ace of Bass") == [Content("guitar")]
    tracks = contents_of(["Drum Song_Zither", "Drum Song_Pad", "Drum Song_Vox"], "bounce")
    assert tracks == [Content("zither"), Content("pad"), Content("vocals")]
    assert contents_of(["Drums - Room", "Drums - Close"]) == [Content("drums")] * 2
