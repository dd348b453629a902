"""All profiles by name: the built-in ones, and the user's, which may replace them."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from vfdtui.model.errors import InputError
from vfdtui.model.profile import Profile
from vfdtui.model.values import printable
from vfdtui.profiles import documents
from vfdtui.profiles.build import LAST_ORDER, MODBUS_PROTOCOLS, build_profile
from vfdtui.profiles.documents import Document

BUILT_IN = "built in"


class Catalog:
    """A broken file of the user's ends up in `problems`, and the others still load."""

    def __init__(self, folder: Path | None = None) -> None:
        self.problems: list[InputError] = []
        self._users: dict[str, tuple[Document, str]] = {}
        self._built: dict[tuple[str, str], Profile] = {}
        for path in sorted(folder.glob("*.toml")) if folder else ():
            try:
                self.add(path)
            except InputError as error:
                self.problems.append(error)

    def add(self, path: Path) -> Profile:
        """Check a user's file over each of its links, and take it in."""
        document, origin = documents.read_users(path), str(path)
        profile = build_profile(documents.over_link(document, ""), origin, origin)
        if not re.fullmatch(r"[a-z0-9][a-z0-9_.-]*", profile.id):
            raise InputError(f"{path}: id: '{profile.id}' must be lower-case letters, digits and dashes.")
        if (taken := self._users.get(profile.id)) and taken[1] != origin:
            raise InputError(f"{path}: id: '{profile.id}' is already used by {taken[1]}.")
        for protocol in profile.protocols if "links" in document else ():
            build_profile(documents.over_link(document, protocol), origin, origin)
        self._users[profile.id] = document, origin
        self._built = {(profile.id, ""): profile}
        return profile

    @property
    def names(self) -> list[str]:
        """The user's come first, so that theirs wins where it fits as well as the one it extends."""
        return list(dict.fromkeys([*self._users, *documents.BUILT_IN_NAMES]))

    def check_name(self, name: str) -> None:
        if name not in self.names:
            raise InputError(
                f"'{printable(name[:40])}' is not a profile.", f"Use one of {', '.join(self.names)}."
            )

    def get(self, name: str, protocol: str = "") -> Profile:
        """The profile as it applies over `protocol`."""
        self.check_name(name := name.strip().lower())
        document, origin = self._document(name)
        if not document.get("links", {}).keys() & set(documents.LINKS.get(protocol, ())):
            protocol = ""
        if (name, protocol) not in self._built:
            self._built[name, protocol] = build_profile(documents.over_link(document, protocol), name, origin)
        return self._built[name, protocol]

    def all(self) -> list[Profile]:
        return [self.get(name) for name in self.names]

    def candidates(self, protocol: str, asked: str | None = None) -> Iterator[list[Profile]]:
        """The profiles that speak `protocol`, in the order to try them; relatives come together."""
        found = {name: self._document(name)[0] for name in self.names}
        orders = {
            name: document["identify"].get("order", LAST_ORDER)
            for name, document in found.items()
            if protocol in document.get("protocols", MODBUS_PROTOCOLS)
        }
        names = sorted(orders, key=lambda name: (orders[name] != orders.get(asked or ""), orders[name]))
        for _, relatives in groupby(names, key=orders.get):
            yield [self.get(name, protocol) for name in relatives]

    def _document(self, name: str) -> tuple[Document, str]:
        return self._users.get(name) or (documents.built_in(name), BUILT_IN)
