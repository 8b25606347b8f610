/* The interface between relata's MEX file and its Rust library. It is private to the toolbox.
 *
 * A request and its reply are trees of arrays, as MATLAB has them. No function here fails, or calls
 * back: a fault is a part of the reply. */
#ifndef RELATA_H
#define RELATA_H

#include <stddef.h>

typedef struct relata_array relata_array;

typedef struct {
    const char *class_name;
    size_t rank;
    const size_t *shape;
    /* How many fields a struct has. */
    size_t fields;
    int is_complex;
} relata_layout;

/* Copies an array in column-major order, whose elements take `width` bytes each. A cell or a struct
 * has no data, and gets its items from relata_push. With a null `real`, any other class stands for a
 * value that is refused by that name. `imaginary` may be null. */
relata_array *relata_new(const char *class_name, size_t rank, const size_t *shape, size_t width,
                         const void *real, const void *imaginary);

/* Adds a field to a struct. All are added before the first item. */
void relata_add_field(relata_array *array, const char *name);

/* Moves `item` to the end of a cell or a struct. The fields of one element are next to each other. */
void relata_push(relata_array *array, relata_array *item);

/* Consumes a request, and gives its reply, whose characters take `character_width` bytes each. It
 * returns within a fraction of a second, unless the request is to cancel some work. */
relata_array *relata_call(relata_array *request, size_t character_width);

/* What these give lives as long as `array`. */
relata_layout relata_layout_of(const relata_array *array);
const char *relata_field(const relata_array *array, size_t index);
const relata_array *relata_item(const relata_array *array, size_t index);

/* Writes at most `size` bytes of the elements to each of `real` and, unless it is null, `imaginary`. */
void relata_copy(const relata_array *array, size_t size, void *real, void *imaginary);

void relata_free(relata_array *array);

#endif
