/* Checks of the control port. */
#include "bridge/conformance/trial.h"

#include <string.h>

enum { BEFORE = 0x5A, AFTER = 0xC3 };

/* Sends that many writes to a scratch register, and a BATCH that claims its own count. */
static bool send_batch(struct trial *trial, int words, int claimed, struct wire_frame *reply,
                       struct error *err)
{
    stream_queue(trial->stream, WIRE_PORT, trial->board->afe.parallel_port);
    for (int i = 0; i < words; i++)
        stream_queue(trial->stream, WIRE_WORD, trial_word(TRIAL_SCRATCH_A, AFTER));
    return stream_send(trial->stream, WIRE_BATCH, (uint32_t)claimed, err) &&
           trial_expect(trial, WIRE_READBACK, reply, err);
}

static bool runs_writes(struct trial *trial, int words, struct error *err)
{
    struct wire_frame reply;
    if (!send_batch(trial, words, words, &reply, err) ||
        !trial_flags(&reply.state, WIRE_FAULTS, 0, err))
        return false;
    size_t zeros = 0;
    while (zeros < reply.length && reply.payload[zeros] == 0)
        zeros++;
    return trial_require(reply.length == (size_t)words && zeros == reply.length && !reply.number,
                         err,
                         "READBACK of %d writes has the number %u and %zu bytes, %zu of them 0",
                         words, reply.number, reply.length, zeros);
}

static bool batch_sizes(struct trial *trial, struct error *err)
{
    /* The reply to this many fills a full-speed packet exactly. */
    int one_packet = 64 - (int)wire_frame_size(0);
    return runs_writes(trial, 1, err) && runs_writes(trial, 0, err) &&
           runs_writes(trial, one_packet, err) &&
           runs_writes(trial, trial->bridge.batch_words, err);
}

static bool batch_read_back(struct trial *trial, struct error *err)
{
    for (int bit = 0; bit < 8; bit++) {
        const uint8_t wanted[] = {0, (uint8_t)(1 << bit), 0, (uint8_t) ~(1 << bit)};
        const uint16_t words[] = {
            trial_word(TRIAL_SCRATCH_A, wanted[1]),
            trial_read_word(TRIAL_SCRATCH_A),
            trial_word(TRIAL_SCRATCH_A, wanted[3]),
            trial_read_word(TRIAL_SCRATCH_A),
        };
        uint8_t found[COUNT_OF(words)];
        if (!link_batch(trial->link, false, words, COUNT_OF(words), found, err) ||
            !trial_require(memcmp(found, wanted, sizeof found) == 0, err,
                           "READBACK has %02X %02X %02X %02X instead of 00 %02X 00 %02X", found[0],
                           found[1], found[2], found[3], wanted[1], wanted[3]))
            return false;
    }
    return true;
}

static bool runs_none(struct trial *trial, int words, int claimed, struct error *err)
{
    struct wire_frame reply;
    struct wire_state state;
    return trial_store(trial, TRIAL_SCRATCH_A, BEFORE, err) &&
           send_batch(trial, words, claimed, &reply, err) &&
           trial_flags(&reply.state, WIRE_FAULTS, WIRE_REFUSED, err) &&
           trial_require(reply.length == 0, err, "READBACK has a payload") &&
           trial_hello(trial, &state, err) &&
           (!trial_chip_answers(trial) || trial_holds(trial, TRIAL_SCRATCH_A, BEFORE, err));
}

static bool batch_wrong_count(struct trial *trial, struct error *err)
{
    return runs_none(trial, 2, 1, err) && runs_none(trial, 2, 3, err) &&
           runs_none(trial, 2, 2 + (1 << 20), err);
}

static bool batch_overflow(struct trial *trial, struct error *err)
{
    int most = trial->bridge.batch_words;
    return runs_none(trial, most + 1, most + 1, err) && runs_none(trial, most + 1, most, err);
}

static bool hello_clears_batch(struct trial *trial, struct error *err)
{
    struct wire_state state;
    return stream_send(trial->stream, WIRE_WORD, trial_word(TRIAL_SCRATCH_A, AFTER), err) &&
           trial_hello(trial, &state, err) && runs_writes(trial, 0, err);
}

const struct trial_check trial_batch_checks[] = {
    {.name = "batch-sizes",
     .rule = "A batch of any size up to the greeting's gets a 0 for each write.",
     .needs = TRIAL_CHIP,
     .run = batch_sizes},
    {.name = "batch-read-back",
     .rule = "Words run in order, and a read gives every bit of the chip's register.",
     .needs = TRIAL_CHIP | TRIAL_READBACK,
     .run = batch_read_back},
    {.name = "batch-wrong-count",
     .rule = "A batch with the wrong count runs no word, and sets REFUSED.",
     .needs = TRIAL_CHIP,
     .run = batch_wrong_count},
    {.name = "batch-overflow",
     .rule = "A batch that overflowed runs no word, and sets REFUSED.",
     .needs = TRIAL_CHIP,
     .run = batch_overflow},
    {.name = "hello-clears-batch", .rule = "HELLO empties the batch.", .run = hello_clears_batch},
    {0},
};
