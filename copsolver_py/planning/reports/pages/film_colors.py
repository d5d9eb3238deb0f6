"""The colours in which a page draws a film."""

import zlib

_DARK = "#1c2430"
# Each film colour in English and Portuguese, with a background and the text that is legible on it.
_FILMS = {
    "white branco branca": ("#ffffff", _DARK),
    "black preto preta": ("#30343b", "#ffffff"),
    "clear transparent natural transparente cristal": ("#d9eef2", _DARK),
    "grey gray cinza": ("#c3c7cd", _DARK),
    "red vermelho vermelha": ("#cf4238", "#ffffff"),
    "blue azul": ("#8cb8ee", _DARK),
    "green verde": ("#92d1a0", _DARK),
    "yellow amarelo amarela": ("#f7e07a", _DARK),
    "orange laranja": ("#f6b26b", _DARK),
    "pink rosa": ("#f2a6cf", _DARK),
    "purple roxo roxa": ("#bda3e6", _DARK),
    "brown marrom": ("#8a6242", "#ffffff"),
}
_STYLES = {name: pair for names, pair in _FILMS.items() for name in names.split()}


def style(color: str) -> str:
    """A colour of unknown name gets a hue of its own. The name itself never enters a style."""
    hue = zlib.crc32(color.encode(errors="replace")) % 360
    background, text = _STYLES.get(color.strip().lower(), (f"hsl({hue} 55% 78%)", _DARK))
    return f"background:{background};color:{text}"
