"""Which names are those of music files and cue sheets, and which are skipped."""

import re

_EXTENSIONS = (
    ".aac .ac3 .aif .aifc .aiff .alac .ape .au .caf .dff .dsf .dts .flac .m4a .m4b .mka .mp2 .mp3 "
    ".mp4 .mpc .mp+ .oga .ogg .opus .rf64 .shn .spx .tak .tta .w64 .wav .wave .weba .webm .wma .wv"
)
AUDIO_EXTENSIONS = frozenset(_EXTENSIONS.split())
# What desktops and NAS boxes leave behind. Other names may start with a dot: there are albums
# such as "...And Justice for All".
_JUNK = re.compile(
    r"\._.*|\.trash(es|-.*)?|\.timbrel.*|\.syncthing\..*|\.(git|svn|hg|zfs|sync|stversions|stfolder|snapshots?)"
    r"|\.(appledouble|appledb|@__thumb|recycle|spotlight-v100|fseventsd|temporaryitems)"
    r"|@eadir|[#@]recycle|#snapshot|@recently-snapshot|\$recycle\.bin|recycler|__macosx"
    r"|system volume information|lost\+found|network trash folder|\.(trashed|pending)-\d+-.*",
    re.IGNORECASE | re.DOTALL,
)
# The bins, caches, old versions and unfinished transfers of sync and backup tools. Most have a hidden name
# of one word that says what it is for, as `.debris`, `.dropbox.cache` and `@SynologyDrive` do.
_TOOL_FOLDER = re.compile(
    r"[.@~](?!\.)[^ ]*?(backup|cache|debris|deleted|partial|recycl|revisions|snap|sync|tmp|temp\b|thumb|trash"
    r"|versions|wastebasket|dropbox|synology|nextcloud|owncloud|seafile|pcloud|unison|duplicacy)[^ ]*"
    r"|syncdebris|_gsdata_|.*\.ffs_tmp|files_(trashbin|versions)|backups\.backupdb|rdiff-backup-data"
    r"|filehistory|trashbox|recycled|\.wdmc|\.streams",
    re.IGNORECASE | re.DOTALL,
)


def _extension(name: str) -> str:
    return name[name.rfind(".") :].lower()


def is_audio(name: str) -> bool:
    return _extension(name) in AUDIO_EXTENSIONS and not _JUNK.fullmatch(name)


def is_cue_sheet(name: str) -> bool:
    return _extension(name) == ".cue" and not _JUNK.fullmatch(name)


def is_skipped_folder(name: str) -> bool:
    return bool(_JUNK.fullmatch(name) or _TOOL_FOLDER.fullmatch(name))
