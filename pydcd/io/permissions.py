"""Giving a new file the permissions of another, so that colleagues can still use it."""

import os
import stat
import struct
import sys
from contextlib import suppress
from pathlib import Path

# Linux keeps an access list as a version and then entries: a tag, the rights and an id.
_ACCESS_LIST = "system.posix_acl_access"
_VERSION = struct.pack("<I", 2)
_ENTRY = struct.Struct("<HHI")
_NO_ID = 0xFFFFFFFF
_OWNER, _OWNING_GROUP, _OTHERS = (0x01, _NO_ID), (0x04, _NO_ID), (0x20, _NO_ID)
_NAMED_USER, _NAMED_GROUP = 0x02, 0x08
_Rights = dict[tuple[int, int], int]  # by tag and id


def copy_permissions(model: Path, descriptor: int) -> list[str]:
    """Give an open file the model's permissions. Returns the names of those that were refused."""
    if sys.platform == "win32":  # a file gets those of its folder
        return []
    wanted = model.stat()
    with suppress(OSError):  # only a member may choose a group
        os.fchown(descriptor, -1, wanted.st_gid)
    with suppress(OSError):  # only root may give a file away
        os.fchown(descriptor, wanted.st_uid, -1)
    found = os.fstat(descriptor)
    rights = _read_access_list(model)
    if rights and _write_access_list(descriptor, _for_new_owners(rights, wanted, found)):
        return []  # the list sets the mode too

    _write_access_list(descriptor, {})  # the folder may have handed one down
    refused = ["access list"] if rights else []
    mode = stat.S_IMODE(wanted.st_mode)
    if found.st_gid != wanted.st_gid:
        # The old group's rights must not pass to another group.
        narrowed = (mode & ~stat.S_IRWXG) | ((mode & stat.S_IRWXO) << 3)
        refused += ["group"] if narrowed != mode else []
        mode = narrowed
    with suppress(OSError):
        os.fchmod(descriptor, mode)
    if stat.S_IMODE(os.fstat(descriptor).st_mode) != mode:
        refused.append("permissions")
    return refused


def let_all_read(path: Path) -> None:
    """Make a lock's file readable whatever the umask, if the file system allows it."""
    if sys.platform != "win32":
        with suppress(OSError), open(path, "rb", opener=_open_no_link) as stream:
            if os.fstat(stream.fileno()).st_nlink == 1:  # or another file's mode would change
                os.fchmod(stream.fileno(), 0o644)


def is_kept_for_its_owner(path: Path) -> bool:
    """Whether this is another user's file in a folder whose sticky bit forbids replacing it."""
    if sys.platform == "win32" or not path.exists():
        return False
    folder = path.parent.stat()
    is_allowed = os.geteuid() in (0, folder.st_uid, path.stat().st_uid)
    return bool(folder.st_mode & stat.S_ISVTX) and not is_allowed


def _open_no_link(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK)


def _for_new_owners(rights: _Rights, old: os.stat_result, new: os.stat_result) -> _Rights:
    """An owner or group that could not be kept gets an entry, so that it is not locked out."""
    rights = dict(rights)
    if new.st_uid != old.st_uid:
        rights[_NAMED_USER, old.st_uid] = rights[_OWNER]
    if new.st_gid != old.st_gid:
        named = rights.get((_NAMED_GROUP, old.st_gid), 0)
        rights[_NAMED_GROUP, old.st_gid] = named | rights[_OWNING_GROUP]
        rights[_OWNING_GROUP] = rights[_OTHERS]
    return rights


def _read_access_list(path: Path) -> _Rights:
    if sys.platform == "linux":
        with suppress(OSError):
            entries = _ENTRY.iter_unpack(os.getxattr(path, _ACCESS_LIST)[len(_VERSION) :])
            return {(tag, who): allowed for tag, allowed, who in entries}
    return {}


def _write_access_list(descriptor: int, rights: _Rights) -> bool:
    """Whether it was written. A list without entries removes the one that is there."""
    entries = [_ENTRY.pack(tag, allowed, who) for (tag, who), allowed in sorted(rights.items())]
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(descriptor, _ACCESS_LIST, _VERSION + b"".join(entries))
            return True
    return False
