"""Visiting one page of every kind that the console links to."""

import re

_LINKS = """() => [...document.querySelectorAll("a[href^='#/']")].map((link) => link.getAttribute("href"))"""
_GO = """(address) => new Promise((resolve) => {
    addEventListener("hashchange", () => resolve(), { once: true });
    location.hash === address ? resolve() : location.assign(address);
})"""
_ID_OR_TIME = re.compile(r"[0-9a-f-]{36}|\d{4}-\d\d[\w:%-]*")


def kind_of(address):
    return _ID_OR_TIME.sub("*", address.removeprefix("#").partition("?")[0])


def every_view(tab, *starts):
    """Opens each kind of page in turn, by the first link found to it, and yields its kind."""
    waiting, seen = [f"#{start}" for start in starts], set()
    while waiting:
        address = waiting.pop(0)
        if (kind := kind_of(address)) in seen:
            continue
        seen.add(kind)
        tab.page.evaluate(_GO, address)
        tab.settle()
        waiting += tab.page.evaluate(_LINKS)
        yield kind
