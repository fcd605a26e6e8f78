/* Memory for records. A large tree spends a quarter of its parse in page faults under Python's allocator, so on
   Linux it gets huge pages. The state is static: only one module may allocate and release. The GIL guards it. */
#pragma once
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#include <sys/mman.h>

#define FK_SLAB_SIZE ((uintptr_t) 1 << 21)
#define FK_MOST_WORDS 40

/* Blocks of one size follow this head. Slabs that have room are in a list for their size. */
typedef struct fk_slab { struct fk_slab *next, **link; void *freed; char *fresh; size_t used; } fk_slab;
static fk_slab *fk_with_room[FK_MOST_WORDS + 1];
static size_t fk_slab_count[FK_MOST_WORDS + 1];

static inline void fk_list_slab(fk_slab *slab, size_t words) {
    slab->link = &fk_with_room[words];
    if ((slab->next = *slab->link)) slab->next->link = &slab->next;
    *slab->link = slab;
}
static inline void fk_unlist_slab(fk_slab *slab) {
    if ((*slab->link = slab->next)) slab->next->link = slab->link;
    slab->link = NULL;
}
static inline fk_slab *fk_new_slab(size_t words) {
    char *region = (char *) mmap(NULL, 2 * FK_SLAB_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (region == MAP_FAILED) return NULL;
    uintptr_t before = -(uintptr_t) region % FK_SLAB_SIZE;
    if (before) munmap(region, before);
    munmap(region + before + FK_SLAB_SIZE, FK_SLAB_SIZE - before);
    fk_slab *slab = (fk_slab *) (region + before);
    /* The first of each size takes small pages, so that a small tree takes little memory. */
    madvise(slab, FK_SLAB_SIZE, fk_slab_count[words]++ ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    slab->fresh = (char *) slab + 64;
    fk_list_slab(slab, words);
    return slab;
}
static inline void *fk_allocate(size_t words) {
    if (words > FK_MOST_WORDS) return PyObject_Malloc(8 * words);
    fk_slab *slab = fk_with_room[words] ? fk_with_room[words] : fk_new_slab(words);
    if (!slab) return NULL;
    void *block = slab->freed;
    if (block) slab->freed = *(void **) block;
    else block = slab->fresh, slab->fresh += 8 * words;
    slab->used++;
    if (!slab->freed && slab->fresh + 8 * words > (char *) slab + FK_SLAB_SIZE) fk_unlist_slab(slab);
    return block;
}
static inline void fk_release(void *block, size_t words) {
    if (words > FK_MOST_WORDS) { PyObject_Free(block); return; }
    fk_slab *slab = (fk_slab *) ((uintptr_t) block & -FK_SLAB_SIZE);
    *(void **) block = slab->freed;
    slab->freed = block;
    if (!slab->link) fk_list_slab(slab, words);
    if (--slab->used) return;
    slab->freed = NULL, slab->fresh = (char *) slab + 64;
    if (fk_with_room[words] == slab && !slab->next) return;  /* the last one with room stays, ready for use */
    fk_unlist_slab(slab);
    fk_slab_count[words]--;
    munmap(slab, FK_SLAB_SIZE);
}
#else
#define fk_allocate(words) PyObject_Malloc(8 * (words))
#define fk_release(block, words) PyObject_Free(block)
#endif
