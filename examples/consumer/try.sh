#!/usr/bin/env bash
# Usage: try.sh BUILD_DIRECTORY. Builds this folder's project outside the checkout, in each way that users get Adjusted.
set -euo pipefail
build=$1
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$root/examples" .

consume() {
  cmake -S examples/consumer -B "$1" "${@:2}"
  cmake --build "$1"
  ctest --test-dir "$1" --output-on-failure --no-tests=error | grep -v 'tests passed'
}

cmake --install "$build" --prefix "$work/prefix" >/dev/null
consume installed -DCMAKE_PREFIX_PATH="$work/prefix"

cpack --config "$build/CPackConfig.cmake" -B package
dpkg-deb --extract package/*.deb unpacked
consume packaged -DCMAKE_PREFIX_PATH="$work/unpacked/usr"
XDG_CACHE_HOME=$work/cache unpacked/usr/bin/adjusted verify write_once_ref

# The bug of the tutorial must fail the registered test.
cp examples/tutorial/mailbox.hpp examples/tutorial/fixed/
if ctest --test-dir packaged -R '^mailbox$' >/dev/null 2>&1; then exit 1; fi

git init --quiet --initial-branch main repository
cp -r "$root"/{CMakeLists.txt,cmake,objects} repository
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet --message objects
consume fetched -DADJUSTED_URL="file://$work/repository"
