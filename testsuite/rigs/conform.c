/* Runs the conformance checks on a socket bridge, a line for each. */
#include "base/log.h"
#include "bridge/conformance.h"

#include <stdio.h>
#include <stdlib.h>

static void print_result(void *context, const struct conformance_result *result)
{
    static const char *const verdicts[] = {[CONFORMANCE_PASSED] = "PASS",
                                           [CONFORMANCE_FAILED] = "FAIL",
                                           [CONFORMANCE_SKIPPED] = "SKIP"};
    (void)context;
    (void)printf("%s %s %s\n", verdicts[result->verdict], result->name, result->detail);
    (void)fflush(stdout);
}

int main(int argc, char **argv)
{
    if (argc < 3 || argc > 4) {
        (void)fprintf(stderr, "usage: %s SOCKET BOARD [ONLY]\n", argv[0]);
        return EXIT_FAILURE;
    }
    log_init();
    static struct board board;
    struct error err;
    struct conformance_config config = {.board = &board, .only = argv[3], .report = print_result};
    struct conformance_totals totals;
    struct transport *transport =
        board_load(&board, argv[2], &err) ? transport_socket_open(argv[1], &err) : NULL;
    bool ok = transport && conformance_run(transport, &config, &totals, &err);
    if (!ok)
        (void)fprintf(stderr, "%s\n", err.message);
    if (transport)
        transport->ops->free(transport);
    return ok && !totals.failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
