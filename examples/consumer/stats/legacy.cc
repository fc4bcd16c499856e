// Compiles only up to C++17, where `concept` is no keyword.
long legacy_sum(long a, long b) {
  const long concept = a + b;
  return concept;
}
