/* The few atomic operations with which the threads of one factorisation share its tasks. */
#ifndef PROJECTIONS_ATOMICS_H
#define PROJECTIONS_ATOMICS_H

#ifdef _WIN32
#include <windows.h>
static inline int take_number(int *counter) { return InterlockedIncrement((volatile LONG *)counter) - 1; }
static inline void raise_flag(int *flag) { InterlockedExchange((volatile LONG *)flag, 1); }
static inline void await_flag(int *flag) {
    while (!ReadAcquire((volatile LONG *)flag)) SwitchToThread();
}
#else
#include <sched.h>
static inline int take_number(int *counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED); }
static inline void raise_flag(int *flag) { __atomic_store_n(flag, 1, __ATOMIC_RELEASE); }
static inline void await_flag(int *flag) {
    while (!__atomic_load_n(flag, __ATOMIC_ACQUIRE)) sched_yield();
}
#endif

#endif
