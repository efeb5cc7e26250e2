/* A hint that an address will soon be read. It never faults. */
#ifndef PROJECTIONS_PREFETCH_H
#define PROJECTIONS_PREFETCH_H

#ifdef __GNUC__
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) ((void)(address))
#endif

#endif
