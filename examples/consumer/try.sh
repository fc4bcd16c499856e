#!/usr/bin/env bash
# Usage: try.sh BUILD_DIRECTORY [--fetch-tool]. Builds this folder's project outside the checkout, in each way that users
# get Adjusted. With --fetch-tool, FetchContent builds the tool too, which takes some minutes.
set -euo pipefail
build=$(realpath "$1")
fetch_tool=$([[ ${2:-} == --fetch-tool ]] && echo ON || echo OFF)
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$root/examples" .
export XDG_CACHE_HOME=$work/cache

make_in() {
  cmake -S examples/consumer -B "$1" "${@:2}" >/dev/null
  cmake --build "$1" --parallel 2
}
passes() { ctest --test-dir "$1" --output-on-failure --no-tests=error "${@:2}"; }
# Each bug must be found, and its file must replay with the given tool.
finds_the_bugs() {
  for name in tickets stats; do
    if passes "$1" -R "^$name$" >output; then exit 1; fi
    grep "^$name: data-race" output
    if "$2" replay --json "$(sed -n 's/.*Replay it: .* replay //p' output)" >replayed; then exit 1; fi
    grep -q '"repeated":true' replayed
  done
}

cmake --install "$build" --prefix "$work/prefix" >/dev/null
make_in installed -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_BUILD_TYPE=Release
finds_the_bugs installed prefix/bin/adjusted
make_in installed -DFIXED=ON >rebuilt 2>&1
grep 'compiling lock.c' rebuilt
if grep 'compiling tickets.c' rebuilt; then exit 1; fi
passes installed

# An error in a test's source stops the build.
echo 'broken' >>examples/consumer/tests/stats.cc
if cmake --build installed >/dev/null 2>&1; then exit 1; fi
cp "$root/examples/consumer/tests/stats.cc" examples/consumer/tests

cpack --config "$build/CPackConfig.cmake" -B package
dpkg-deb --extract package/*.deb unpacked
make_in packaged -G "Unix Makefiles" -DCMAKE_PREFIX_PATH="$work/unpacked/usr" -DCMAKE_BUILD_TYPE=Debug
finds_the_bugs packaged unpacked/usr/bin/adjusted

# With no CMake function: the sources are found from a build's compile_commands.json, here by the tool of the tarball.
cmake --build "$build" --target tarball >/dev/null
tar -xf "$build"/adjusted-*.tar.gz
if adjusted-*/bin/adjusted verify examples/consumer/tests/tickets.cc -- packaged/compile_commands.json >output; then exit 1; fi
grep '^tickets: data-race' output
ldd adjusted-*/bin/adjusted | grep "libfmt.*$work/adjusted-"
read -ra flags < <(PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig pkg-config --cflags adjusted)
c++ -std=c++20 "${flags[@]}" -fsyntax-only examples/consumer/count.cpp

git init --quiet --initial-branch main repository
cp -r "$root"/{CMakeLists.txt,checker,cmake,objects,specs} repository
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet --message sources
make_in fetched -G Ninja -DADJUSTED_URL="file://$work/repository" -DADJUSTED_TOOL="$fetch_tool" -DCMAKE_BUILD_TYPE=MinSizeRel
passes fetched -R '^count$'
if [[ $fetch_tool == ON ]]; then finds_the_bugs fetched fetched/_deps/adjusted-build/adjusted; fi
