#include "bridge/conformance.h"

#include "bridge/conformance/trial.h"

#include <string.h>

static bool starts_with(const char *name, const char *prefix)
{
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

static bool is_chosen(const struct trial_check *check, const struct conformance_config *config)
{
    return (!config->only || starts_with(check->name, config->only)) &&
           !(config->skip && starts_with(check->name, config->skip));
}

/* A head whose home was not found once is not driven against its end stop again. */
static bool go_home(struct trial *trial, struct error *err)
{
    trial->lost = !trial_go_home(trial, err);
    trial->away = !trial->lost;
    return !trial->lost && link_poll(trial->link, &trial->start, err);
}

static bool attempt(struct trial *trial, const struct trial_check *check, struct error *err)
{
    if ((check->needs & TRIAL_FLATBED) && trial->board->mechanics.sheet_fed)
        return trial_skip(trial, "a sheet feeder has no home switch and no limits");
    if ((check->needs & TRIAL_READBACK) && !trial_chip_answers(trial))
        return trial_skip(trial, "this chip cannot be read");
    if ((check->needs & TRIAL_HOME) && trial->lost)
        return trial_skip(trial, "the head did not find home");
    if ((check->needs & TRIAL_HOME) && !go_home(trial, err))
        return false;
    if ((check->needs & TRIAL_CHIP) && !trial_reset_chip(trial, err))
        return false;
    if ((check->needs & TRIAL_CLOCKS) && !trial_power_down_chip(trial, err))
        return false;
    return check->run(trial, err);
}

static bool run_check(struct trial *trial, const struct trial_check *check,
                      const struct conformance_config *config, struct conformance_totals *totals,
                      struct error *err)
{
    if (!link_hello(trial->link, &trial->bridge, &trial->start, err))
        return false;
    struct conformance_result result = {.name = check->name, .rule = check->rule, .detail = ""};
    trial->skipped = NULL;
    if (!attempt(trial, check, err)) {
        if (err->kind == ERROR_CANCELLED)
            return false;
        result.verdict = CONFORMANCE_FAILED;
        result.detail = err->message;
        totals->failed++;
    } else if (trial->skipped) {
        result.verdict = CONFORMANCE_SKIPPED;
        result.detail = trial->skipped;
        totals->skipped++;
    } else {
        result.verdict = CONFORMANCE_PASSED;
        totals->passed++;
    }
    config->report(config->context, &result);
    return true;
}

static bool run_checks(struct trial *trial, const struct conformance_config *config,
                       struct conformance_totals *totals, struct error *err)
{
    static const struct trial_check *const groups[] = {
        trial_command_checks, trial_batch_checks,    trial_move_checks,
        trial_run_checks,     trial_watchdog_checks,
    };
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct trial_check *check = groups[i]; check->name; check++)
            if (is_chosen(check, config) && !run_check(trial, check, config, totals, err))
                return false;
    return totals->passed + totals->failed + totals->skipped > 0 ||
           error_set(err, ERROR_INVALID, "no conformance check has such a name");
}

/* Whatever goes wrong here has been reported by a check already. */
static void tidy_up(struct trial *trial)
{
    struct error ignored;
    link_watch(trial->link, NULL);
    if (!link_hello(trial->link, NULL, NULL, &ignored))
        return;
    if (trial->away)
        (void)trial_go_home(trial, &ignored);
    (void)trial_power_down_chip(trial, &ignored);
}

bool conformance_run(struct transport *transport, const struct conformance_config *config,
                     struct conformance_totals *totals, struct error *err)
{
    *totals = (struct conformance_totals){0};
    struct trial trial = {.board = config->board,
                          .cancelled = config->cancelled,
                          .transport = transport,
                          .link = link_borrow(transport, err)};
    if (!trial.link)
        return false;
    trial.stream = link_stream(trial.link);
    link_watch(trial.link, config->cancelled);
    bool ok = run_checks(&trial, config, totals, err);
    if (ok || err->kind == ERROR_CANCELLED)
        tidy_up(&trial);
    link_free(trial.link);
    return ok;
}
