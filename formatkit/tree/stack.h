/* The stack of the running thread: how much of it is left, and how deep Python lets calls go on it. */
#pragma once
#include <stdint.h>

#if defined(_WIN32)
#include <windows.h>
#include <intrin.h>
#define FK_THREAD_LOCAL __declspec(thread)
#define FK_STACK_POINTER() ((uintptr_t) _AddressOfReturnAddress())
#else
#include <pthread.h>
#define FK_THREAD_LOCAL __thread
#define FK_STACK_POINTER() ((uintptr_t) __builtin_frame_address(0))
#endif

static inline void fk_find_stack(uintptr_t *low, uintptr_t *size) {
#if defined(_WIN32)
    ULONG_PTR first, last;
    GetCurrentThreadStackLimits(&first, &last);
    *low = first, *size = last - first;
#elif defined(__APPLE__)
    *size = pthread_get_stacksize_np(pthread_self());
    *low = (uintptr_t) pthread_get_stackaddr_np(pthread_self()) - *size;
#elif defined(__linux__)
    pthread_attr_t attributes;
    void *address;
    size_t length;
    if (pthread_getattr_np(pthread_self(), &attributes)) return;
    if (!pthread_attr_getstack(&attributes, &address, &length)) *low = (uintptr_t) address, *size = length;
    pthread_attr_destroy(&attributes);
#endif
}

/* Bytes that may still be used. A reserve is held back for codecs, lambdas and the raising of an error. */
static inline long long fk_stack_left(void) {
    static FK_THREAD_LOCAL uintptr_t low, size;
    if (!size) size = 1, fk_find_stack(&low, &size);
    uintptr_t left = FK_STACK_POINTER() - low, reserve = size / 3 < 1 << 17 ? size / 3 : 1 << 17;
    return left < size ? (long long) left - (long long) reserve : 1 << 23;  /* or it is no stack that we know */
}

#if PY_VERSION_HEX >= 0x030C0000
#define fk_calls_left() (PyThreadState_Get()->py_recursion_remaining)
#else
#define fk_calls_left() (PyThreadState_Get()->recursion_remaining)
#endif
#define fk_add_calls(count) (fk_calls_left() += (count))
