/* selftest: the protocol's conformance checks, a line for each. */
#include "bridge/conformance.h"
#include "tool/bench.h"
#include "tool/commands.h"

static void print_result(void *context, const struct conformance_result *result)
{
    (void)context;
    if (result->verdict == CONFORMANCE_PASSED)
        console_print("PASS %s\n", result->name);
    else if (result->verdict == CONFORMANCE_SKIPPED)
        console_print("SKIP %s: %s\n", result->name, result->detail);
    else
        console_print("FAIL %s: %s\n     The rule: %s\n", result->name, result->detail,
                      result->rule);
}

static enum exit_status check(struct bench *bench)
{
    struct conformance_config config = {.board = &bench->rig.hardware.board,
                                        .only = bench->args->only,
                                        .skip = bench->args->skip,
                                        .cancelled = console_cancelled(),
                                        .report = print_result};
    struct conformance_totals totals;
    struct error err;
    rig_close(&bench->rig); /* it has found the profile; the checks need the bare transport */
    struct transport *transport = device_connect(bench->device, &err);
    if (!transport)
        return console_fail(STATUS_FAULT, &err);
    bool finished = conformance_run(transport, &config, &totals, &err);
    transport->ops->free(transport);
    if (!finished)
        return console_fail(err.kind == ERROR_INVALID ? STATUS_USAGE : STATUS_FAULT, &err);
    console_print("%d passed, %d failed, %d skipped\n", totals.passed, totals.failed,
                  totals.skipped);
    return totals.failed ? STATUS_FAULT : STATUS_GOOD;
}

enum exit_status command_selftest(const struct args *args)
{
    struct bench bench;
    enum exit_status status = bench_find(&bench, args);
    if (status == STATUS_GOOD)
        status = bench_connect(&bench);
    if (status == STATUS_GOOD)
        status = check(&bench);
    bench_close(&bench);
    return status;
}
