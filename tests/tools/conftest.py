import sys

from support import ROOT

sys.path += [str(ROOT / "tools"), str(ROOT / "tools" / "windows_installer")]
