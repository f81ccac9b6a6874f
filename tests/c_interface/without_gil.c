/* Runs each kernel on a thread that Python does not know, while the calling thread keeps the GIL. */

#include <packethalver.h>

static PyThread_type_lock finished;
static int succeeded;

static int stop_at_once(void *calls) { return ++*(int *)calls; }

static void use_kernels(void *unused) {
    const int64_t starts[] = {0, 2}, slopes[] = {1, 2}, intercepts[] = {0, 0};
    const int32_t resource[] = {0, 1};
    const double demands[] = {9}, float_slopes[] = {1, 2}, float_intercepts[] = {0, 0};
    int64_t counts[2], moves, item;
    double loads[2];
    int calls = 0;
    ph_game *game = NULL;
    ph_packets *packets = NULL;
    ph_heap *heap = NULL;

    succeeded = !ph_game_new(&game, 1, 2, starts, resource, demands, float_slopes, float_intercepts, NULL) &&
                !ph_game_solve(game, 1e-9, NULL, loads, NULL, NULL, NULL) && fabs(loads[0] - 6) < 1e-9 &&
                !ph_packets_new(&packets, 1, 2, starts, resource, slopes, intercepts, NULL) &&
                !ph_packets_add(packets, 0, 12, NULL, NULL) && !ph_packets_remove(packets, 0, 3, NULL, NULL) &&
                !ph_packets_counts(packets, counts) && counts[0] == 6 && !ph_packets_moves(packets, &moves) &&
                ph_packets_add(packets, 0, 1000000000, stop_at_once, &calls) == PH_STOPPED && calls == 1 &&
                !ph_heap_new(&heap, 2) && !ph_heap_set(heap, 0, 5) && !ph_heap_set(heap, 1, 4) &&
                !ph_heap_pop(heap, &item, NULL) && item == 1 && ph_strerror(PH_EMPTY) != NULL;
    ph_game_free(game);
    ph_packets_free(packets);
    ph_heap_free(heap);
    PyThread_release_lock(finished);
}

static PyObject *run(PyObject *module, PyObject *unused) {
    finished = PyThread_allocate_lock();
    PyThread_acquire_lock(finished, WAIT_LOCK);
    PyThread_start_new_thread(use_kernels, NULL);
    if (PyThread_acquire_lock_timed(finished, 30000000, 0) != PY_LOCK_ACQUIRED)
        return PyErr_Format(PyExc_TimeoutError, "A kernel waits for the GIL.");
    return PyBool_FromLong(succeeded);
}

static PyMethodDef methods[] = {{"run", run, METH_NOARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "without_gil", NULL, -1, methods};

PyMODINIT_FUNC PyInit_without_gil(void) { return ph_import() ? NULL : PyModule_Create(&definition); }
