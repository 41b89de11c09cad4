/* probe: shows each step towards a scan as it succeeds, so the first that is missing has failed. */
#include "tool/commands.h"
#include "tool/facts.h"

static void print_fact(void *context, const char *name, const char *text)
{
    (void)context;
    console_print("%-9s %s\n", name, text);
}

static const struct facts printed = {.take = print_fact};

static void print_inputs(const struct rig *rig)
{
    unsigned flags = rig->state.flags;
    console_print("%-9s ", "inputs");
    if (rig->hardware.board.mechanics.sheet_fed)
        console_print("tray %s, edge sensor %s, ", flags & WIRE_PAPER ? "loaded" : "empty",
                      flags & WIRE_EDGE ? "covered" : "clear");
    else
        console_print("home switch %s, ", flags & WIRE_HOME ? "closed" : "open");
    console_print("cover %s\n", flags & WIRE_COVER ? "open" : "closed");
}

static enum exit_status probe(struct bench *bench)
{
    struct error err;
    facts_of_device(&printed, bench);
    enum exit_status status = bench_connect(bench);
    if (bench->rig.link)
        facts_of_bridge(&printed, bench);
    if (status != STATUS_GOOD)
        return status;
    facts_of_profile(&printed, bench);
    print_inputs(&bench->rig);
    status = bench_plan(bench);
    if (status != STATUS_GOOD)
        return status;
    facts_of_plan(&printed, bench);
    if (!bench_begin(bench, &err)) {
        error_prefix(&err, "the chip fails its check: ");
        return console_fail(STATUS_FAULT, &err);
    }
    facts_of_chip(&printed, bench);
    return STATUS_GOOD;
}

enum exit_status command_probe(const struct args *args)
{
    struct bench bench;
    enum exit_status status = bench_find(&bench, args);
    if (status == STATUS_GOOD)
        status = probe(&bench);
    bench_close(&bench);
    return status;
}
