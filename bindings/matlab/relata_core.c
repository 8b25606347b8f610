/* The MEX file. It passes its arguments to Rust as one tree, and gives back the
 * reply. Rust never calls MATLAB, so no error of MATLAB's ever unwinds through Rust. */
#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "mex.h"
#include "relata.h"

enum { MAX_DEPTH = 64, MAX_RANK = 64 };

static const struct {
    const char *name;
    mxClassID id;
} NUMBERS[] = {
    {"double", mxDOUBLE_CLASS}, {"single", mxSINGLE_CLASS}, {"int8", mxINT8_CLASS},
    {"int16", mxINT16_CLASS},   {"int32", mxINT32_CLASS},   {"int64", mxINT64_CLASS},
    {"uint8", mxUINT8_CLASS},   {"uint16", mxUINT16_CLASS}, {"uint32", mxUINT32_CLASS},
    {"uint64", mxUINT64_CLASS},
};

/* If MATLAB runs out of memory, it leaves this function at once. The next call then frees the reply. */
static relata_array *reply;

static relata_array *refused(const char *what) {
    const size_t one[] = {1, 1};
    return relata_new(what, 2, one, 1, NULL, NULL);
}

static relata_array *to_rust(const mxArray *array, int depth) {
    size_t shape[MAX_RANK] = {0, 0};
    /* An item of a cell or a struct that was never set is null, and means []. */
    if (array == NULL) return relata_new("double", 2, shape, sizeof(double), NULL, NULL);
    const size_t rank = (size_t)mxGetNumberOfDimensions(array);
    if (depth > MAX_DEPTH || rank > MAX_RANK) return refused("value of too many levels or dimensions");
    if (mxIsSparse(array)) return refused("sparse array");
    for (size_t axis = 0; axis < rank; axis++) shape[axis] = (size_t)mxGetDimensions(array)[axis];

    if (mxIsNumeric(array) || mxIsLogical(array) || mxIsChar(array)) {
        const void *imaginary = mxIsComplex(array) ? mxGetImagData(array) : NULL;
        const size_t width = mxGetElementSize(array);
        return relata_new(mxGetClassName(array), rank, shape, width, mxGetData(array), imaginary);
    }
    if (!mxIsCell(array) && !mxIsStruct(array)) return refused(mxGetClassName(array));

    relata_array *tree = relata_new(mxIsCell(array) ? "cell" : "struct", rank, shape, 0, NULL, NULL);
    const int fields = mxIsStruct(array) ? mxGetNumberOfFields(array) : 0;
    for (int field = 0; field < fields; field++) {
        relata_add_field(tree, mxGetFieldNameByNumber(array, field));
    }
    const size_t count = mxGetNumberOfElements(array);
    for (size_t index = 0; index < count; index++) {
        if (mxIsCell(array)) relata_push(tree, to_rust(mxGetCell(array, (mwIndex)index), depth + 1));
        for (int field = 0; field < fields; field++) {
            relata_push(tree, to_rust(mxGetFieldByNumber(array, (mwIndex)index, field), depth + 1));
        }
    }
    return tree;
}

static mxArray *allocate(const relata_array *tree, relata_layout layout) {
    mwSize shape[MAX_RANK];
    const mwSize rank = (mwSize)layout.rank;
    if (layout.rank > MAX_RANK) mexErrMsgIdAndTxt("relata:Limit", "an array has too many dimensions");
    for (size_t axis = 0; axis < layout.rank; axis++) shape[axis] = (mwSize)layout.shape[axis];

    for (size_t at = 0; at < sizeof NUMBERS / sizeof *NUMBERS; at++) {
        if (strcmp(layout.class_name, NUMBERS[at].name) == 0) {
            const mxComplexity complexity = layout.is_complex ? mxCOMPLEX : mxREAL;
            return mxCreateUninitNumericArray(rank, shape, NUMBERS[at].id, complexity);
        }
    }
    if (strcmp(layout.class_name, "logical") == 0) return mxCreateLogicalArray(rank, shape);
    if (strcmp(layout.class_name, "char") == 0) return mxCreateCharArray(rank, shape);
    if (strcmp(layout.class_name, "cell") == 0) return mxCreateCellArray(rank, shape);

    const char **names = mxMalloc((layout.fields + 1) * sizeof *names);
    for (size_t field = 0; field < layout.fields; field++) names[field] = relata_field(tree, field);
    mxArray *array = mxCreateStructArray(rank, shape, (int)layout.fields, names);
    mxFree(names);
    return array;
}

/* A long column is filled several times faster if the system gives it few, large pages. */
static void ask_for_large_pages(void *data, size_t size) {
#ifdef MADV_HUGEPAGE
    const uintptr_t page = 4096, start = ((uintptr_t)data + page - 1) / page * page;
    if (size >= (size_t)1 << 21) madvise((void *)start, size - page, MADV_HUGEPAGE);
#else
    (void)data, (void)size;
#endif
}

static mxArray *from_rust(const relata_array *tree) {
    const relata_layout layout = relata_layout_of(tree);
    mxArray *array = allocate(tree, layout);
    const size_t count = mxGetNumberOfElements(array);
    if (mxIsCell(array)) {
        for (size_t index = 0; index < count; index++) {
            mxSetCell(array, (mwIndex)index, from_rust(relata_item(tree, index)));
        }
    } else if (mxIsStruct(array)) {
        for (size_t at = 0; at < count * layout.fields; at++) {
            mxArray *item = from_rust(relata_item(tree, at));
            mxSetFieldByNumber(array, (mwIndex)(at / layout.fields), (int)(at % layout.fields), item);
        }
    } else {
        void *imaginary = layout.is_complex ? mxGetImagData(array) : NULL;
        const size_t size = count * mxGetElementSize(array);
        ask_for_large_pages(mxGetData(array), size);
        relata_copy(tree, size, mxGetData(array), imaginary);
    }
    return array;
}

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[]) {
    (void)output_count;
    /* The library has threads of its own, so `clear all` must not unload it. */
    if (!mexIsLocked()) mexLock();

    const size_t shape[] = {1, (size_t)input_count};
    relata_array *request = relata_new("cell", 2, shape, 0, NULL, NULL);
    for (int at = 0; at < input_count; at++) relata_push(request, to_rust(inputs[at], 0));

    relata_free(reply);
    reply = relata_call(request, sizeof(mxChar));
    outputs[0] = from_rust(reply);
    relata_free(reply);
    reply = NULL;
}
