import pytest
from hypothesis import given
from hypothesis import strategies as st

from timbrel_indexer.code_pages import decode_text, decode_values, parse_code_page, readings

ALBUMS = [
    ("cp1250", "Zespół Żółć|Późna jesień|Łąka za miastem"),
    ("cp1250", "Přátelé|Řeka času|Večer na náměstí"),
    ("cp1251", "Кино|Группа крови"),
    ("cp1252", "Zoë Müller|Été à Málaga|Don’t Go – Live"),
    ("cp1253", "Ο Βοριάς|Το λευκό χιόνι"),
    ("cp1254", "Güneş Topluluğu|Şarkılar|Yağmur altında"),
    ("cp1255", "שיר לשלום|ירושלים של זהב"),
    ("cp1256", "فيروز|نسم علينا الهوى"),
    ("cp1257", "Žalia giria|Rudenėlis|Tėviškės laukai"),
    ("cp874", "คิดถึงบ้าน|เพลงรัก"),
    ("cp932", "青空バンド|さくらの季節"),
    ("gbk", "月亮乐队|春天的故事"),
    ("big5", "月亮樂隊|最後一班車"),
    ("cp949", "푸른 하늘|봄 이야기"),
    ("utf-8", "Déjà parti|Zoë"),
]


@pytest.mark.parametrize(("code_page", "text"), ALBUMS)
def test_code_page_is_recognised_in_a_file_and_in_tags(code_page, text):
    names = text.split("|")
    assert decode_values([name.encode(code_page) for name in names]) == names
    assert decode_text("\r\n".join(names).encode(code_page)).splitlines() == names


@pytest.mark.parametrize(
    "name",
    [
        "Björk",
        "Beyoncé",
        "Déjà vu",
        "Tiësto",
        "MØ",
        "Ágætis byrjun",
        "Eivør Pálsdóttir",
        "Süß",
        "Rock´n´Roll",
        "½",
    ],
)
def test_short_western_name_stays_as_it_is(name):
    assert decode_values([name.encode("cp1252")]) == [name]


@pytest.mark.parametrize("on_disk", ["Dvořák.flac", "Dvor\u030ca\u0301k.flac", "01 dvorak.flac"])
def test_name_on_disk_tells_the_code_page(on_disk):
    assert decode_text("Dvořák".encode("cp1250"), names=[on_disk]) == "Dvořák"


def test_name_on_disk_proves_a_rare_code_page():
    assert decode_text("Кино".encode("cp866"), names=["Кино"]) == "Кино"


def test_file_named_after_its_garbled_tag_is_no_evidence():
    data = "Северный ветер".encode("cp1251")
    assert decode_text(data, names=[data.decode("cp1252")]) == "Северный ветер"


def test_setting_overrules_the_guess_but_not_unicode():
    assert decode_values([b"Bj\xf6rk"], code_page="cp1251") == ["Bjцrk"]
    assert decode_text("Björk".encode(), code_page="cp1251") == "Björk"


def test_character_that_id3v1_cut_in_half_is_dropped():
    title = "A春天的故事夜晚的河最后一班车月亮"
    assert decode_values([title.encode("gbk")[:30]]) == [title[:15]]


def test_readings_offer_the_right_text_when_the_guess_is_wrong():
    assert "Işık" in readings("Işık".encode("cp1254"))


def test_code_page_names():
    assert {parse_code_page(name) for name in ("1251", "Windows-1251", "CP 1251", "win1251")} == {"cp1251"}
    assert parse_code_page("Shift_JIS") == "cp932"
    assert {parse_code_page(name) for name in ("utf-16", "base64", "idna", "klingon", "", "\0")} == {None}


@given(st.lists(st.binary(max_size=40), max_size=3))
def test_any_bytes_give_text(values):
    assert len(decode_values(values)) == len(values)
    decode_text(b"".join(values)).encode()
