// Compiles a hot loop a second time for AVX2, and picks at run time.
#pragma once

#include "simd/isa.h"

namespace cubesplit::coded {

#if defined(__x86_64__) && defined(__OPTIMIZE__)
// Without FMA, so that both versions give the same bits.
template <class Work>
__attribute__((target("avx2"), flatten, noinline)) void run_with_avx2(Work& work) {
  work();
}

template <class Work>
void run_fastest(Work work) {
  active_isa() == Isa::baseline ? work() : run_with_avx2(work);
}
#else
template <class Work>
void run_fastest(Work work) {
  work();
}
#endif

}  // namespace cubesplit::coded
