from tests.support.audio import sound_card  # noqa: F401
from tests.support.daemons import start  # noqa: F401
