#!/bin/sh
# Double-click this file on a Mac. It installs or updates tagger, adds it to Applications and
# opens the app. It needs the internet, but no administrator.
set -eu

fail() {
    printf '\n%s\n' "$@" >&2
    exit 1
}

here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
[ -f "$here/pyproject.toml" ] || fail "This file must stay in tagger's folder." \
    "If it is there, allow Terminal to read that folder in System Settings > Privacy & Security."
cd "$HOME"
scratch=$(mktemp -d "${TMPDIR:-/tmp}/tagger.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# Without Apple's developer tools, each of these programs opens an offer to install them.
# uv would call them, but works without them.
mkdir "$scratch/bin"
if ! xcode-select -p >/dev/null 2>&1; then
    for program in git install_name_tool python3; do
        printf '#!/bin/sh\nexit 1\n' >"$scratch/bin/$program"
        chmod +x "$scratch/bin/$program"
    done
fi

find_uv() { PATH="$PATH:$HOME/.local/bin" command -v uv; }
if ! find_uv >/dev/null; then
    echo "Getting uv, which installs Python and tagger."
    installer=$(curl -LsSf --connect-timeout 30 https://astral.sh/uv/install.sh) ||
        fail "uv could not be downloaded. Connect to the internet, and open this file again."
    printf '%s\n' "$installer" | sh && find_uv >/dev/null ||
        fail "uv could not be installed. Check your internet connection, and open this file again."
fi
uv=$(find_uv)

# Install from a copy: the build writes into its folder, and would use an older version's leftovers.
mkdir "$scratch/tagger"
for part in pyproject.toml README.md LICENSE tagger integrations; do
    cp -R "$here/$part" "$scratch/tagger/"
done
chmod -R u+w "$scratch/tagger"
echo "Installing tagger. This takes a few minutes."
PATH="$scratch/bin:$PATH" "$uv" tool install --reinstall --python 3.13 "$scratch/tagger" ||
    fail "tagger could not be installed; the lines above say why." \
        "Check your internet connection, and open this file again."
rm -rf "$scratch"

tagger=$("$uv" tool dir --bin)/tagger
[ -x "$tagger" ] || tagger=$HOME/.local/bin/tagger
"$("$uv" tool dir)/harmonic-tagger/bin/python" -I -c '
from tagger.app.instance import quit_app
from tagger.workflows.service import restart
ended = quit_app()
restart()
raise SystemExit(not ended)' ||
    echo "If an older tagger is still running, log out and in again to start the new one."

"$tagger" app --install-launcher || echo "tagger is installed, but is not in Applications."
echo "Opening the app. Leave this window open while you use it."
echo "Next time, open Harmonic tagger with Spotlight, or from Applications in your home folder."
exec "$tagger" app
