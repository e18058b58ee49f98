"""The places that the blocks of a session visit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PySide6.QtGui import QPainter

from alphamon.ui.games.dragon import plants, skies
from alphamon.ui.games.dragon.creatures import Friend
from alphamon.ui.paint import Colour


@dataclass(frozen=True, kw_only=True)
class Scene:
    name: str
    early_sky: tuple[str, str, str]
    """From the top to the horizon, as a block begins."""
    late_sky: tuple[str, str, str]
    wonder: Callable[[QPainter, float, float], None]
    horizon: Literal["peaks", "mesas", "swells"]
    land: tuple[str, str, str, str]
    """From the horizon to the front."""
    air: Literal["clouds", "bubbles", "snow", "empty"]
    landmark: Callable[[QPainter, Colour], None]
    plant: Callable[[QPainter, str, int], None]
    blooms: tuple[str, str, str, str]
    friends: tuple[Friend, ...]

    @property
    def airless(self) -> bool:
        return self.air in ("bubbles", "empty")


SCENES = (
    Scene(
        name="Rainbow Meadow",
        early_sky=("#5a6fc0", "#b9a4dc", "#ffd2b0"),
        late_sky=("#2b8be6", "#7fd0ff", "#eafaf0"),
        wonder=skies.rainbow,
        horizon="peaks",
        land=("#8aa5e0", "#86cfa4", "#55b86a", "#38a254"),
        air="clouds",
        landmark=plants.tree,
        plant=plants.flower,
        blooms=("#ff5d8f", "#ffc531", "#b08cff", "#ffffff"),
        friends=(
            Friend("Buzz", "#ffd23f", "feelers", "wings", "stripes"),
            Friend("Sky", "#5cc8ff", "tuft", "wings", "beak"),
            Friend("Flutter", "#c79bff", "feelers", "petals", "belly"),
            Friend("Dot", "#ff6464", "feelers", "wings", "spots"),
            Friend("Clover", "#fff0f3", "long", "wings", "belly"),
            Friend("Twinkle", "#ff9ed2", "horn", "petals", "belly"),
        ),
    ),
    Scene(
        name="Coral Sea",
        early_sky=("#1f86b8", "#145a96", "#123f7a"),
        late_sky=("#5fe3e8", "#1fa9d8", "#1a73bd"),
        wonder=skies.whales,
        horizon="swells",
        land=("#1c62a8", "#1a7fa8", "#1d9c9c", "#e3c78c"),
        air="bubbles",
        landmark=plants.kelp,
        plant=plants.coral,
        blooms=("#ff5d8f", "#ff8a3c", "#9d6bff", "#22bfa0"),
        friends=(
            Friend("Finn", "#ff9a3c", "tuft", "fins", "stripes"),
            Friend("Inky", "#c79bff", "round", "arms", "spots"),
            Friend("Puff", "#ffe066", "tuft", "fins", "spots"),
            Friend("Wobble", "#ff9ed2", "feelers", "arms", "belly"),
            Friend("Splash", "#8fe8c0", "round", "fins", "belly"),
            Friend("Nori", "#b8dcff", "horn", "fins", "belly"),
        ),
    ),
    Scene(
        name="Balloon Canyon",
        early_sky=("#35306e", "#8a4f94", "#f09a7a"),
        late_sky=("#6450b8", "#f07fa0", "#ffd98a"),
        wonder=skies.balloons,
        horizon="mesas",
        land=("#c9668a", "#c8586a", "#a84458", "#e09a5c"),
        air="clouds",
        landmark=plants.rock,
        plant=plants.cactus,
        blooms=("#ff4f8b", "#ffe066", "#ffffff", "#c79bff"),
        friends=(
            Friend("Dash", "#5fe0cf", "tuft", "wings", "beak"),
            Friend("Sandy", "#ffd9a0", "pointed", "wings", "belly"),
            Friend("Zig", "#9be05f", "tuft", "petals", "spots"),
            Friend("Hopper", "#e0b8ff", "long", "jet", "belly"),
            Friend("Tiger", "#ffb02e", "round", "wings", "stripes"),
            Friend("Blaze", "#ff6464", "horn", "petals", "beak"),
        ),
    ),
    Scene(
        name="Northern Lights",
        early_sky=("#090f2e", "#15245a", "#2f4a8a"),
        late_sky=("#0d1540", "#1b3573", "#3a78a8"),
        wonder=skies.aurora,
        horizon="peaks",
        land=("#3b549a", "#4a6cb0", "#35598f", "#a9c4ee"),
        air="snow",
        landmark=plants.pine,
        plant=plants.mushroom,
        blooms=("#ff5d8f", "#ffa53c", "#9d6bff", "#19c9a8"),
        friends=(
            Friend("Waddle", "#7f9ce0", "tuft", "jet", "beak"),
            Friend("Snowy", "#ffffff", "round", "wings", "belly"),
            Friend("Hoot", "#d9a877", "pointed", "wings", "beak"),
            Friend("Glim", "#c8ff6b", "feelers", "wings", "stripes"),
            Friend("Ember", "#ff8a50", "pointed", "petals", "belly"),
            Friend("Frost", "#a8f0ff", "horn", "petals", "spots"),
        ),
    ),
    Scene(
        name="Crystal Moon",
        early_sky=("#0c0826", "#1e1248", "#3a2070"),
        late_sky=("#150c3d", "#35197a", "#7a3aa8"),
        wonder=skies.planets,
        horizon="swells",
        land=("#4a3490", "#5a42a0", "#6f58b8", "#54429a"),
        air="empty",
        landmark=plants.dome,
        plant=plants.crystal,
        blooms=("#ff6bd0", "#4dd8ff", "#ffc531", "#5ff0b0"),
        friends=(
            Friend("Zorp", "#8ff06b", "feelers", "arms", "spots"),
            Friend("Comet", "#ffd23f", "pointed", "jet", "stripes"),
            Friend("Luna", "#fff0f3", "long", "jet", "belly"),
            Friend("Bleep", "#5cc8ff", "feelers", "jet", "belly"),
            Friend("Orbit", "#ff9ed2", "round", "arms", "belly"),
            Friend("Nova", "#c79bff", "horn", "petals", "spots"),
        ),
    ),
)
