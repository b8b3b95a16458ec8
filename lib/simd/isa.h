// Which vector instructions to use, decided once at run time.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace cubesplit {

// `avx2` includes FMA; `avx512` is F, BW, DQ and VL. `baseline` is SSE2 or NEON.
enum class Isa { baseline, avx2, avx512 };

inline const char* isa_name(Isa isa) {
  return isa == Isa::avx512 ? "avx512" : isa == Isa::avx2 ? "avx2" : "baseline";
}

inline Isa processor_isa() {
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Isa::baseline;
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return avx512 ? Isa::avx512 : Isa::avx2;
#else
  return Isa::baseline;
#endif
}

// The best that the processor has, capped by the environment variable CUBESPLIT_ISA.
inline Isa active_isa() {
  static const Isa active = [] {
    const char* cap = std::getenv("CUBESPLIT_ISA");
    if (!cap || !*cap) return processor_isa();
    for (Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
      if (std::string(cap) == isa_name(isa)) return std::min(isa, processor_isa());
    }
    throw std::invalid_argument("CUBESPLIT_ISA must be baseline, avx2 or avx512");
  }();
  return active;
}

}  // namespace cubesplit
