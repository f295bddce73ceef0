import os
import shutil
import socket
import struct
import subprocess

import numpy as np
import pytest
import soundfile

from tests.analysis.made_up import RATE, loop, sdr, write
from tuimix.audio.decode import decode
from tuimix.audio.resample import resample
from tuimix.audio.wav_chunks import chunk
from tuimix.music import Key, Stated
from tuimix.problems import Problem

MUSIC = loop("keys") + loop("drums")


@pytest.fixture
def convert(tmp_path):
    if not shutil.which("ffmpeg") and not os.environ.get("CI"):
        pytest.skip("needs ffmpeg")
    source = write(tmp_path / "source.wav", MUSIC)

    def run(name, options=""):
        subprocess.run(
            ["ffmpeg", "-v", "error", "-i", source, *options.split(), tmp_path / name], check=True
        )
        return tmp_path / name

    return run


PICTURE = "-f lavfi -i color=s=64x64:d=4"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.flac", ""),
        ("a.aiff", ""),
        ("a.ogg", "-q:a 6"),
        ("a.opus", "-b:a 160k"),
        ("constant.mp3", "-b:a 192k"),
        ("variable.mp3", "-q:a 2"),
        ("aac.m4a", "-b:a 192k"),
        ("alac.m4a", "-c:a alac"),
        ("8bit.wav", "-c:a pcm_u8"),
        ("float.wav", "-c:a pcm_f32le"),
        ("rf64.wav", "-rf64 always"),
        ("192k.wav", "-ar 192000"),
        ("mono.flac", "-ac 1"),
        ("centre.flac", "-af pan=5.1|FC=0.5*c0+0.5*c1"),
        ("centre.wav", "-af pan=5.1|FC=0.5*c0+0.5*c1"),
        ("video.mp4", f"{PICTURE} -c:v mpeg4 -b:a 192k"),
        ("video.mkv", f"{PICTURE} -c:v mpeg4 -c:a flac"),
        ("cover.mp3", f"{PICTURE} -map 0 -map 1 -frames:v 1 -c:v png -b:a 192k"),
        ("really-mp3.WAV", "-f mp3 -b:a 192k"),
        ("really-flac.m3u", "-f flac"),
    ],
)
def test_each_format_gives_the_same_sound_at_the_same_time(convert, name, options):
    recording = decode(convert(name, options))
    assert recording.audio.shape[1] == 2
    assert recording.warnings == ()
    assert sdr(resample(recording.audio, recording.sample_rate, RATE), MUSIC) > 10


@pytest.mark.parametrize("options", ["", "-use_editlist 1 -movflags faststart", "-ar 48000"])
def test_an_m4a_is_as_long_as_it_states_to_the_frame(convert, options):
    recording = decode(convert("a.m4a", f"-af atrim=end_sample={147 * 1001} {options}"))
    assert len(recording.audio) == 147 * 1001 * recording.sample_rate // RATE


def test_a_tempo_atom_is_read(convert):
    assert decode(convert("a.m4a", "-metadata tmpo=97")).tagged.bpm == 97


@pytest.mark.parametrize("header", ["-write_xing 0", ""], ids=["bare", "with LAME's header too"])
def test_itunes_delay_and_padding_are_dropped_from_an_mp3_once(convert, header):
    sound = (path := convert("a.mp3", f"-b:a 192k -id3v2_version 0 {header}")).read_bytes()
    path.write_bytes(id3(COMM=f"engiTunSMPB\0 0 240 600 {len(MUSIC):X}".encode()) + sound)
    audio = decode(path).audio
    assert (len(audio), sdr(audio, MUSIC) > 10) == (len(MUSIC), True)


def test_a_length_from_before_an_edit_cuts_nothing(convert):
    sound = (path := convert("a.mp3", "-id3v2_version 0")).read_bytes()
    path.write_bytes(id3(COMM=b"engiTunSMPB\0 0 240 600 4000") + sound)
    assert decode(path).duration == 4


def test_vorbis_inside_a_wav_is_known_by_its_content(convert, tmp_path):
    layout = struct.pack("<HHIIHHH8x", 0x674F, 2, RATE, 20000, 1, 16, 8)
    sound = chunk(b"data", convert("a.ogg", "-q:a 6").read_bytes())
    body = chunk(b"fmt ", layout) + chunk(b"fact", struct.pack("<I", 3 * RATE)) + sound
    (path := tmp_path / "a.wav").write_bytes(chunk(b"RIFF", b"WAVE" + body))
    recording = decode(path)
    assert (recording.duration, recording.warnings) == (3, ())
    assert sdr(recording.audio, MUSIC) > 10


@pytest.mark.parametrize("name", ["a.mka", "a.m4a"])
def test_the_default_track_is_the_one_decoded(convert, name):
    tracks = "-f lavfi -i sine=d=4 -map 1 -map 0 -disposition:a:0 0 -disposition:a:1 default"
    assert sdr(decode(convert(name, f"{tracks} -c:a alac")).audio, MUSIC) > 40


@pytest.mark.parametrize(
    ("channels", "mask", "sides"),
    [(2, 0xC, (1, 1)), (3, 0x34, (1, 1)), (2, 0x6, (0, 1)), (2, 0, (1, 0))],
)
def test_a_wavs_channel_mask_places_its_first_channel(tmp_path, channels, mask, sides):
    first = MUSIC[:, :1] * np.eye(channels)[0]
    soundfile.write(path := tmp_path / "a.wav", first, RATE, format="WAVEX")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"fmt ") + 28, mask)
    path.write_bytes(content)
    levels = decode(path).audio.std(axis=0)
    assert levels / levels.max() == pytest.approx(sides)


def test_wma_decodes_whole(convert):
    assert decode(convert("a.wma")).duration == pytest.approx(4, abs=0.1)


def test_big_endian_wav_is_exact(tmp_path):
    soundfile.write(tmp_path / "a.wav", MUSIC, RATE, "FLOAT", endian="BIG")
    assert np.array_equal(decode(tmp_path / "a.wav").audio, MUSIC)


@pytest.mark.parametrize("stated", [0, 4000, 0xFFFFFFFF])
def test_a_header_that_misstates_the_length_loses_nothing(tmp_path, stated):
    path = write(tmp_path / "a.wav", MUSIC, subtype="PCM_16")
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"data") + 4, stated)
    path.write_bytes(content)
    assert len(decode(path).audio) == len(MUSIC)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.mp3", "a.aiff", "a.ogg"])
def test_a_download_cut_short_gives_what_is_there_and_a_warning(convert, name):
    path = convert(name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    recording = decode(path)
    assert 1.5 < recording.duration < 3.5
    assert "cut short" in recording.warnings[0]


def test_tags_are_read_as_text(convert):
    recording = decode(convert("a.flac", "-metadata title=[b]\x1b[2Jx -metadata artist=Ü"))
    assert (recording.title, recording.artist) == ("[b]\ufffd[2Jx", "Ü")


def test_a_tag_that_is_not_utf8_is_read_in_its_code_page(convert):
    path = convert("a.flac", "-metadata title=cafXX")
    path.write_bytes(path.read_bytes().replace(b"cafXX", b"caf\xe9!"))
    assert decode(path).title == "café!"


def id3(**texts):
    """A tag that claims to be in Latin-1, as old programs wrote whatever the code page."""
    body = b"".join(
        name.encode() + struct.pack(">IH", len(text) + 1, 0) + b"\0" + text
        for name, text in texts.items()
    )
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 127 for shift in (21, 14, 7, 0)) + body


@pytest.mark.parametrize(("title", "page"), [("東京の雨", "shift_jis"), ("Белые ночи", "cp1251")])
@pytest.mark.parametrize("tag", ["ID3v2", "ID3v1", "INFO"])
def test_titles_in_old_code_pages_are_readable(convert, title, page, tag):
    raw = title.encode(page)
    if tag == "INFO":
        path = convert("a.wav", f"-metadata title={'X' * len(raw)}")
        path.write_bytes(path.read_bytes().replace(b"X" * len(raw), raw, 1))
    else:
        sound = (path := convert("a.mp3", "-id3v2_version 0")).read_bytes()
        old = sound + b"TAG" + raw.ljust(125, b"\0")
        path.write_bytes(old if tag == "ID3v1" else id3(TIT2=raw) + sound)
    assert decode(path).title == title


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp3", "-metadata TBPM=93 -metadata TKEY=F#m"),
        ("a.aiff", "-write_id3v2 1 -metadata TBPM=93 -metadata TKEY=Gbm"),
        ("a.m4a", "-metadata tmpo=93 -movflags use_metadata_tags -metadata key=4m"),
        ("a.flac", "-metadata BPM=93.0 -metadata INITIALKEY=11A"),
    ],
)
def test_a_tagged_tempo_and_key_are_read(convert, name, options):
    assert decode(convert(name, options)).tagged == Stated(93, Key(6, True))


@pytest.mark.parametrize("name", ["a.flac", "a.mp3"])
def test_a_big_cover_is_passed(convert, name):
    path = convert(name, "-id3v2_version 0")
    cover = b"image/png\0\3\0" + np.random.default_rng(0).bytes(5_000_000)
    path.write_bytes(id3(TIT2=b"Covered", APIC=cover) + path.read_bytes())
    recording = decode(path)
    assert (recording.title, recording.duration, recording.warnings) == ("Covered", 4, ())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("mp3", ""),
        ("mp3", "-id3v2_version 0"),
        ("mp3", "-write_id3v1 1"),
        ("ogg", ""),
        ("opus", ""),
    ],
)
def test_files_joined_end_to_end_are_read_whole_and_without_a_gap(convert, name, options):
    first = convert(f"a.{name}", f"-b:a 192k -metadata title=One {options}")
    second = convert(f"b.{name}", f"-b:a 192k -ar 48000 {options}")
    first.write_bytes(first.read_bytes() + second.read_bytes() + first.read_bytes())
    recording = decode(first)
    assert recording.warnings == ()
    assert recording.duration == pytest.approx(12, abs=0.001)
    assert sdr(resample(recording.audio, recording.sample_rate, RATE), np.tile(MUSIC, (3, 1))) > 10


@pytest.mark.parametrize(("kind", "pairs"), [("WAV", 32), ("CAF", 6), ("W64", 32)])
def test_many_channels_are_mixed_down_as_stereo_pairs(tmp_path, kind, pairs):
    left = MUSIC[: 2 * RATE] * (1, 0)
    soundfile.write(tmp_path / "many", np.tile(left, pairs), RATE, format=kind)
    audio = decode(tmp_path / "many").audio
    assert sdr(audio, left) > 40
    assert np.abs(audio[:, 1]).max() < 1e-3


@pytest.mark.parametrize("name", ["-a 'b' \"c\" [d]", "🎵 歌", "http:", os.fsdecode(b"\xff\xfe")])
def test_any_file_name_opens(convert, tmp_path, name):
    assert decode(convert("a.flac").rename(tmp_path / name)).duration == 4


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.mkdir(), "folder"),
        (os.mkfifo, "not a regular file"),
        (lambda path: path.write_text("Dear diary\n" * 500), "isn't audio"),
        (lambda path: write(path, np.zeros((3 * RATE, 2))), "silent"),
        (lambda path: write(path, np.full((3 * RATE, 2), 0.25)), "silent"),
        (lambda path: path.write_bytes(write(path, MUSIC).read_bytes()[:50_000]), "cut short"),
        (lambda path: write(path, np.tile(MUSIC, 33)), "66 channels"),
        (lambda path: write(path, MUSIC, 4000), "4000 Hz"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, make, cause):
    make(tmp_path / "song.wav")
    with pytest.raises(Problem, match=f"song.wav: .*{cause}"):
        decode(tmp_path / "song.wav")


@pytest.mark.parametrize(("minutes", "fault"), [(120, "is silent"), (121, "two hours")])
def test_two_hours_are_read_and_more_is_refused(tmp_path, minutes, fault):
    with soundfile.SoundFile(tmp_path / "long.flac", "w", 8000, 1) as file:
        for _ in range(minutes):
            file.write(np.zeros(8000 * 60, np.int16))
        file.write(np.zeros(576, np.int16))  # As much as a coder's padding.
    with pytest.raises(Problem, match=fault):
        decode(tmp_path / "long.flac")


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    audio = MUSIC.copy()
    audio[100], audio[200] = np.nan, np.inf
    recording = decode(write(tmp_path / "a.wav", audio, subtype="FLOAT"))
    assert np.abs(recording.audio).max() < 1
    assert "damaged" in recording.warnings[0]


def test_a_playlist_opens_no_other_file_and_no_address(convert, tmp_path):
    real = convert("real.mp3")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        head = "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:4,\n"
        lists = [f"{head}{target}\n#EXT-X-ENDLIST\n" for target in (real, address)]
        for text in (*lists, f"ffconcat version 1.0\nfile {real.name}\n"):
            for name in ("song.mp3", "song.m3u8"):
                (tmp_path / name).write_text(text)
                with pytest.raises(Problem, match="isn't audio"):
                    decode(tmp_path / name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.mp3", "a.m4a", "a.ogg"])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_damaged_header_decodes_or_is_refused(convert, name, capfd):
    path, rng = convert(name, "-t 1.5"), np.random.default_rng(0)
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(25):
        content = whole.copy()
        content[rng.integers(-120, 120, 4)] = rng.integers(0, 256, 4)
        path.write_bytes(content.tobytes())
        try:
            assert np.isfinite(decode(path).audio).all()
        except Problem as problem:
            assert name in str(problem)
    assert capfd.readouterr().err == ""
