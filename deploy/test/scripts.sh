#!/usr/bin/env bash
# Lints every script in deploy/.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

grep -rlZE '^#(!.*sh$| shellcheck shell=)' "$deploy" | xargs -0 shellcheck --external-sources --source-path=SCRIPTDIR
passed "shellcheck accepts the scripts"
