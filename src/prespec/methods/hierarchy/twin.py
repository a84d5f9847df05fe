"""No Python library has these methods; R confirms them."""

from prespec.messages.confirming import Unchecked

TWINS = {
    "win_ratio": Unchecked.absent(what="the win ratio"),
    "global_rank": Unchecked.absent(what="a rank sum over a hierarchy of outcomes"),
}
