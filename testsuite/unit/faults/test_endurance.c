/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Clients that dawdle, die, compete or never stop. $WM82XX_SCANS sets the length of the long run.
 */
#include "base/clock.h"
#include "unit/faults/picture.h"

#include <limits.h>
#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { QUICK_SCANS = 20, SETTLING_SCANS = 5, PAST_THE_WATCHDOG_MS = 2300 };

static void assert_same(const struct picture *picture, const struct picture *reference)
{
    assert_status(picture->status, EOF);
    const char *difference = picture_difference(picture, reference);
    ck_assert_msg(!difference, "the image is wrong: %s", difference);
}

static void set_small_window(void)
{
    set_text("mode", "Color");
    set("resolution", 300);
    set_window(100, 2, 10, 2);
}

/* Several times what all the buffers on the way hold. */
static void set_large_window(void)
{
    set_text("mode", "Color");
    set("resolution", 600);
    set("depth", 16);
    set_window(0, 0, 216, 6);
}

START_TEST(a_consumer_may_stop_reading_and_no_seam_shows)
{
    picture_open_bench(board_names[_i], 7, true);
    set_large_window();
    struct picture reference = picture_scan();
    picture_assert_shows_page(&reference, 600, 0, 0);

    virtual_load_sheets(bench, 1);
    struct picture picture = picture_start(handle);
    picture_read(handle, &picture, 100000);
    int64_t holds = virtual_state(bench).holds;
    pause_ms(PAST_THE_WATCHDOG_MS);
    while (virtual_state(bench).running && virtual_state(bench).holds < holds + 100)
        pause_ms(10);
    ck_assert_int_ge(virtual_state(bench).holds, holds + 100);
    picture_read(handle, &picture, SIZE_MAX);
    assert_same(&picture, &reference);
    picture_free(&picture);
    picture_free(&reference);
}

/* Another process, which is made before this one has threads, and waits until it is needed. */
struct client {
    pid_t pid;
    int go;
};

/* It scans the whole page and never reads. Its exit status is that of the call that failed. */
static struct client client_new(void)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    pid_t pid = fork();
    ck_assert_int_ge(pid, 0);
    if (pid > 0) {
        (void)close(ends[0]);
        return (struct client){.pid = pid, .go = ends[1]};
    }
    char byte;
    (void)close(ends[1]);
    if (read(ends[0], &byte, 1) != 1)
        _exit(EXIT_FAILURE);
    SANE_Status status = sane_wm82xx_init(NULL, NULL);
    if (status == SANE_STATUS_GOOD)
        status = sane_wm82xx_open("socket-bench", &handle);
    if (status == SANE_STATUS_GOOD)
        status = sane_wm82xx_start(handle);
    if (status == SANE_STATUS_GOOD)
        (void)read(ends[0], &byte, 1);
    _exit((int)status);
}

static void client_start(struct client client)
{
    ck_assert_int_eq(write(client.go, "", 1), 1);
}

static int client_wait(struct client client)
{
    int status = 0;
    ck_assert_int_eq(waitpid(client.pid, &status, 0), client.pid);
    (void)close(client.go);
    return status;
}

START_TEST(the_next_scan_works_after_a_client_is_killed)
{
    /* In sane_open, in calibration, and in the page. */
    static const struct {
        enum virtual_counter counter;
        int count;
    } moments[] = {{COUNT_COMMANDS, 3}, {COUNT_LINES, 20}, {COUNT_STEPS, 3600}};
    struct client clients[COUNT_OF(moments)];
    for (size_t i = 0; i < COUNT_OF(moments); i++)
        clients[i] = client_new();
    picture_open_bench(board_names[_i], 8, false);
    set_small_window();
    struct picture reference = picture_scan();

    for (size_t i = 0; i < COUNT_OF(moments); i++) {
        sane_wm82xx_close(handle);
        virtual_load_sheets(bench, 1);
        int64_t moment = virtual_state(bench).count[moments[i].counter] + moments[i].count;
        client_start(clients[i]);
        while (virtual_state(bench).count[moments[i].counter] < moment)
            (void)usleep(100);
        ck_assert_int_eq(kill(clients[i].pid, SIGKILL), 0);
        ck_assert(WIFSIGNALED(client_wait(clients[i])));

        /* Once nobody comes for a while, and otherwise at once. */
        double killed_s = clock_now_s();
        while (i == 2 && virtual_state(bench).light_on) {
            ck_assert_double_lt(clock_now_s() - killed_s, 15);
            pause_ms(20);
        }
        assert_status(sane_wm82xx_open("socket-bench", &handle), GOOD);
        ck_assert(!virtual_state(bench).light_on);
        set_small_window();
        struct picture picture = picture_scan();
        assert_same(&picture, &reference);
        picture_free(&picture);
    }
    picture_free(&reference);
}

START_TEST(a_second_process_finds_the_scanner_busy_and_does_no_harm)
{
    struct client client = client_new();
    picture_open_bench("wm8255-cis", 9, false);
    set_large_window();
    struct picture picture = picture_start(handle);
    picture_read(handle, &picture, 100000);
    client_start(client);
    int status = client_wait(client);
    ck_assert(WIFEXITED(status));
    assert_status(WEXITSTATUS(status), DEVICE_BUSY);
    picture_read(handle, &picture, SIZE_MAX);
    assert_status(picture.status, EOF);
    picture_assert_shows_page(&picture, 600, 0, 0);
    picture_free(&picture);
}

struct errand {
    SANE_Handle handle;
    pthread_t thread;
    struct picture picture;
};

static void *run_errand(void *context)
{
    struct errand *errand = context;
    errand->picture = picture_take(errand->handle);
    return NULL;
}

static SANE_Handle open_afresh(const char *name)
{
    assert_status(sane_wm82xx_open(name, &handle), GOOD);
    set_text("calibration", "Always");
    set_large_window();
    return handle;
}

START_TEST(two_scanners_scan_at_once_just_as_each_does_alone)
{
    static const char *const names[] = {"virtual-a", "virtual-b"};
    const char *page = picture_write_page();
    char text[3 * PATH_MAX];
    /* One scanner waits while the other is opened. On a busy machine that is long enough to move
     * its clock on, which would change the phase of a hum. So their ripple has none. */
    (void)snprintf(text, sizeof text,
                   "virtual a wm8255-cis\noption document %s\noption flaw ripple 5 0\n"
                   "virtual b wm8259-cis\noption document %s\noption flaw ripple 5 0\n",
                   page, page);
    configure(text);
    struct errand errands[2];
    for (int i = 0; i < 2; i++)
        errands[i].handle = open_afresh(names[i]);
    for (int i = 0; i < 2; i++)
        ck_assert_int_eq(pthread_create(&errands[i].thread, NULL, run_errand, &errands[i]), 0);
    for (int i = 0; i < 2; i++) {
        pthread_join(errands[i].thread, NULL);
        assert_status(errands[i].picture.status, EOF);
        picture_assert_shows_page(&errands[i].picture, 600, 0, 0);
        sane_wm82xx_close(errands[i].handle);
        struct picture alone = picture_take(open_afresh(names[i]));
        ck_assert_uint_eq(alone.size, errands[i].picture.size);
        ck_assert_int_eq(memcmp(alone.bytes, errands[i].picture.bytes, alone.size), 0);
        picture_free(&alone);
        picture_free(&errands[i].picture);
    }
}

static double allocated_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

static int scans = QUICK_SCANS;

START_TEST(scan_after_scan_leaks_nothing_and_keeps_its_colours)
{
    picture_open_bench(board_names[_i], 10, false);
    set_small_window();
    struct picture first = picture_scan();
    picture_assert_shows_page(&first, 300, 100, 2);
    int descriptors = open_descriptors();
    int threads = running_threads();
    double bytes = 0;
    double drift = 0;
    for (int i = 1; i < scans; i++) {
        struct picture picture = picture_scan();
        assert_same(&picture, &first);
        for (enum colour colour = RED; colour < COLOURS; colour++)
            drift =
                fmax(drift, fabs(picture_mean(&picture, colour) - picture_mean(&first, colour)));
        picture_free(&picture);
        if (i == SETTLING_SCANS)
            bytes = allocated_bytes();
    }
    bytes = allocated_bytes() - bytes;
    picture_free(&first);
    (void)fprintf(stderr, "%s: %d scans; colours within %.2f of 255; the heap grew by %.0f bytes\n",
                  board_names[_i], scans, drift, bytes);
    ck_assert_double_le(drift, 1);
    /* The allocator's caches vary by this much; the smallest leak in 400 scans is more. */
    ck_assert_double_le(bytes, 12000);
    ck_assert_int_eq(open_descriptors(), descriptors);
    ck_assert_int_eq(running_threads(), threads);
}

void test_suite(TCase *tests)
{
    const char *asked = getenv("WM82XX_SCANS");
    frontend_fixture(tests);
    if (asked)
        scans = (int)strtol(asked, NULL, 10);
    /* Most of these wait for the wall clock, so the quick run has one board of the four. */
    int boards = asked ? BOARDS : 1;
    tcase_add_loop_test(tests, a_consumer_may_stop_reading_and_no_seam_shows, 0, boards);
    tcase_add_loop_test(tests, the_next_scan_works_after_a_client_is_killed, 0, boards);
    tcase_add_test(tests, a_second_process_finds_the_scanner_busy_and_does_no_harm);
    tcase_add_test(tests, two_scanners_scan_at_once_just_as_each_does_alone);
    tcase_add_loop_test(tests, scan_after_scan_leaks_nothing_and_keeps_its_colours, 0, boards);
}
