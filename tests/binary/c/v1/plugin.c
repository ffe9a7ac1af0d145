// A plugin as it was written for ABI version 1. Like the header beside it, it never changes.
//
// It has one protocol of each shape, which all decide the least bit that they hear, and it uses
// every function of the host. What it is given, it shows as metrics.

#include <stdio.h>
#include <stdlib.h>

#include "byzlab.h"

// Begins each callback. ../rogue.c defines it to misbehave.
#ifndef ENTER
#define ENTER(callback, me, context)
#endif

typedef struct {
  uint32_t t, is_attacker;
  double number, word_length, list_sum, inner_rounds;
} Instance;

typedef struct {
  uint32_t me, least;
} Process;

#define ME (((const Process *)process)->me)
#define NOBODY UINT32_MAX

static void *copy_of(const void *value, size_t size) { return memcpy(malloc(size), value, size); }
static int is_bit(ByzBytes bytes) { return bytes.len == 1 && bytes.data[0] < 2; }

static ByzStatus write_byte(const ByzSink *out, uint8_t byte) {
  out->write(out->state, (ByzBytes){&byte, 1});
  return BYZ_STATUS_OK;
}

static ByzStatus broadcast(const ByzContext *context, uint8_t byte) {
  return context->host->send(context->state, 0, context->n, (ByzBytes){&byte, 1}, 3);
}

static void hear(Process *self, const ByzContext *context, const ByzIncoming *message) {
  if (is_bit(message->bytes)) {
    self->least &= message->bytes.data[0];
    return;
  }
  ByzAccusation accusation = {
      sizeof accusation, message->from, 1, BYZ_LITERAL("noise"), BYZ_LITERAL("no bit"), message, 1};
  context->host->accuse(context->state, &accusation);
}

static void finish(const Process *self, const ByzContext *context) {
  context->host->estimate(context->state, self->least);
  context->host->log(context->state, byz_text("a line for the author"));
  context->host->decide(context->state, 0, self->least);
  context->host->halt(context->state);
}

static ByzStatus destroy(void *instance, const ByzSink *out) {
  ENTER("destroy", NOBODY, NULL);
  free(instance);
  return BYZ_STATUS_OK;
}

static ByzStatus spawn(const void *instance, uint32_t me, double input, void **process,
                       const ByzSink *out) {
  ENTER("spawn", me, NULL);
  *process = copy_of(&(Process){me, input != 0}, sizeof(Process));
  return BYZ_STATUS_OK;
}

static ByzStatus clone_process(const void *instance, const void *process, void **copy,
                               const ByzSink *out) {
  ENTER("clone_process", ME, NULL);
  *copy = copy_of(process, sizeof(Process));
  return BYZ_STATUS_OK;
}

static ByzStatus destroy_process(const void *instance, void *process, const ByzSink *out) {
  ENTER("destroy_process", ME, NULL);
  free(process);
  return BYZ_STATUS_OK;
}

static ByzStatus send_round(const void *instance, void *process, const ByzContext *context,
                            uint32_t round, const ByzSink *out) {
  ENTER("send", context->me, context);
  const Instance *given = instance;
  context->host->metric(context->state, byz_text("number"), given->number);
  context->host->metric(context->state, byz_text("word_length"), given->word_length);
  context->host->metric(context->state, byz_text("list_sum"), given->list_sum);
  context->host->metric(context->state, byz_text("inner_rounds"), given->inner_rounds);
  return broadcast(context, given->is_attacker ? 7 : ((Process *)process)->least);
}

static ByzStatus receive_round(const void *instance, void *process, const ByzContext *context,
                               uint32_t round, const ByzIncoming *inbox, size_t inbox_len,
                               const ByzSink *out) {
  ENTER("receive", ME, context);
  for (size_t i = 0; i < inbox_len; i++) hear(process, context, &inbox[i]);
  if (round > ((const Instance *)instance)->t) finish(process, context);
  return BYZ_STATUS_OK;
}

static ByzStatus start(const void *instance, void *process, const ByzContext *context,
                       const ByzSink *out) {
  ENTER("start", ME, context);
  const ByzTimersExtension *timers =
      context->host->extension(context->state, byz_text(BYZ_HOST_EXTENSION_TIMERS));
  timers->set(context->state, 8, 1.5);
  timers->set(context->state, 9, 2.5);
  timers->cancel(context->state, 8);
  return broadcast(context, ((Process *)process)->least);
}

static ByzStatus deliver(const void *instance, void *process, const ByzContext *context,
                         uint32_t from, ByzBytes message, const ByzSink *out) {
  ENTER("deliver", ME, context);
  hear(process, context, &(ByzIncoming){from, message});
  return BYZ_STATUS_OK;
}

static ByzStatus timeout(const void *instance, void *process, const ByzContext *context,
                         uint32_t tag, const ByzSink *out) {
  ENTER("timeout", ME, context);
  const ByzHostTable *host = context->host;
  host->metric(context->state, byz_text("coins_differ"),
               host->coin(context->state, 0, 1) != host->coin(context->state, 0, 2));
  host->enter_round(context->state, tag);
  finish(process, context);
  return BYZ_STATUS_OK;
}

static ByzStatus initial(const void *instance, uint32_t me, double input, const ByzSink *out) {
  ENTER("initial", me, NULL);
  return write_byte(out, input != 0);
}

static ByzStatus transition(const void *instance, uint32_t me, uint32_t round,
                            const ByzIncoming *states, size_t state_count, const ByzSink *out) {
  ENTER("transition", me, NULL);
  uint8_t least = 1;
  for (size_t i = 0; i < state_count; i++) least &= states[i].bytes.data[0];
  return write_byte(out, least);
}

static ByzStatus examine(const void *instance, uint32_t me, uint32_t round, ByzBytes state,
                         ByzStateFacts *facts, const ByzSink *out) {
  ENTER("examine", me, NULL);
  if (!is_bit(state)) return BYZ_STATUS_REFUSED;
  facts->bits = 3;
  if (round == 2) facts->decision = state.data[0];
  return BYZ_STATUS_OK;
}

static ByzStatus to_text(const void *instance, ByzBytes message, const ByzSink *out) {
  ENTER("to_text", NOBODY, NULL);
  if (!is_bit(message)) return BYZ_STATUS_REFUSED;
  return write_byte(out, '0' + message.data[0]);
}

static ByzStatus from_text(const void *instance, ByzBytes text, const ByzSink *out) {
  ENTER("from_text", NOBODY, NULL);
  if (!byz_equals(text, "0") && !byz_equals(text, "1")) return BYZ_STATUS_REFUSED;
  return write_byte(out, text.data[0] - '0');
}

static ByzStatus fingerprint(const void *instance, const void *process, const ByzSink *out) {
  ENTER("fingerprint", ME, NULL);
  return write_byte(out, ((const Process *)process)->least);
}

static ByzStatus describe(const void *instance, const void *process, const ByzSink *out) {
  ENTER("describe", NOBODY, NULL);
  byz_write(out, "[{\"Table\": {\"title\": \"An old table\", \"columns\": [\"a\"],"
                 "\"rows\": [{\"cells\": [\"1\"], \"mark\": \"Done\"}]}}]");
  return BYZ_STATUS_OK;
}

static ByzStatus waiting_for(const void *instance, const void *process, const ByzSink *out) {
  ENTER("waiting_for", ME, NULL);
  byz_write(out, "the last round");
  return BYZ_STATUS_OK;
}

static ByzStatus alphabet(const void *instance, uint32_t from, uint32_t round, const ByzSink *out) {
  ENTER("alphabet", NOBODY, NULL);
  write_byte(out, 0);
  return write_byte(out, 1);
}

static const ByzInstanceTable TABLES[3];

static ByzStatus attack(const void *instance, const ByzPlot *plot, ByzInstance *attacker,
                        const ByzSink *out) {
  ENTER("attack", NOBODY, NULL);
  if (!byz_equals(plot->attack, "Noise") || plot->faulty[plot->faulty_count - 1] >= plot->input_count) {
    return BYZ_STATUS_REFUSED;
  }
  Instance noisy = {.t = ((const Instance *)instance)->t, .is_attacker = 1};
  attacker->handle = copy_of(&noisy, sizeof noisy);
  attacker->table = &TABLES[BYZ_SHAPE_ROUNDS];
  return BYZ_STATUS_OK;
}

static ByzStatus overhear(const void *instance, void *process, uint32_t round,
                          const ByzIncoming *inbox, size_t inbox_len, const ByzSink *out) {
  ENTER("overhear", ME, NULL);
  return BYZ_STATUS_OK;
}

static const void *extension(const void *instance, ByzBytes name) {
  static const ByzTextExtension TEXT = {to_text, from_text};
  static const ByzInspectExtension INSPECT = {fingerprint, describe, waiting_for};
  static const ByzAlphabetExtension ALPHABET = {alphabet};
  static const ByzAttackExtension ATTACK = {attack, overhear};
  static const ByzTimeoutExtension TIMEOUT = {timeout};
  ENTER("extension", NOBODY, NULL);
  return byz_equals(name, BYZ_EXTENSION_TEXT)       ? (const void *)&TEXT
         : byz_equals(name, BYZ_EXTENSION_INSPECT)  ? (const void *)&INSPECT
         : byz_equals(name, BYZ_EXTENSION_ALPHABET) ? (const void *)&ALPHABET
         : byz_equals(name, BYZ_EXTENSION_ATTACK)   ? (const void *)&ATTACK
         : byz_equals(name, BYZ_EXTENSION_TIMEOUT)  ? (const void *)&TIMEOUT
                                                    : NULL;
}

#define COMMON(shape) sizeof(ByzInstanceTable), shape, destroy, extension
#define PROCESSES spawn, clone_process, destroy_process

static const ByzInstanceTable TABLES[3] = {
    {COMMON(BYZ_SHAPE_STANDARD), .initial = initial, .transition = transition, .examine = examine},
    {COMMON(BYZ_SHAPE_ROUNDS), PROCESSES, .send = send_round, .receive = receive_round},
    {COMMON(BYZ_SHAPE_REACTIVE), PROCESSES, .start = start, .deliver = deliver},
};

// Configures a protocol that is a parameter, as any host would, to learn its number of rounds.
static double rounds_of(const ByzArgument *inner, const ByzSetup *outer, const ByzSink *out) {
  ByzSetup setup = {sizeof setup, outer->n, outer->t, outer->memory_limit, inner->arguments};
  ByzInstance instance = {.size = sizeof instance};
  if (inner->protocol->configure(&setup, &instance, out) != BYZ_STATUS_OK) return -1;
  instance.table->destroy(instance.handle, out);
  return instance.rounds;
}

static ByzStatus configure(uint32_t shape, const ByzSetup *setup, ByzInstance *instance,
                           const ByzSink *out) {
  ENTER("configure", NOBODY, NULL);
  Instance given = {.t = setup->t};
  for (size_t i = 0; i < setup->arguments.len; i++) {
    const ByzArgument *argument = &setup->arguments.items[i];
    if (argument->kind == BYZ_ARGUMENT_NUMBER) given.number = argument->number;
    if (argument->kind == BYZ_ARGUMENT_WORD) given.word_length = (double)argument->word.len;
    if (argument->kind == BYZ_ARGUMENT_PROTOCOL) given.inner_rounds = rounds_of(argument, setup, out);
    for (size_t j = 0; j < argument->list_len; j++) given.list_sum += argument->list[j];
  }
  instance->handle = copy_of(&given, sizeof given);
  instance->table = &TABLES[shape];
  instance->rounds = shape == BYZ_SHAPE_ROUNDS ? setup->t + 1 : 0;
  return BYZ_STATUS_OK;
}

#define PROTOCOL(Shape, SHAPE, more)                                                               \
  static ByzStatus manifest_##Shape(const ByzArguments *arguments, const ByzSink *out) {           \
    ENTER("manifest", NOBODY, NULL);                                                               \
    byz_write(out, "{\"name\": \"Old" #Shape "\", \"shape\": \"" #Shape "\", \"values\": \"Bits\"," \
                   "\"problem\": \"Consensus\", \"model\": \"Crash\", \"resilience\": 3" more "}"); \
    return BYZ_STATUS_OK;                                                                          \
  }                                                                                                \
  static ByzStatus configure_##Shape(const ByzSetup *setup, ByzInstance *instance,                 \
                                     const ByzSink *out) {                                         \
    return configure(BYZ_SHAPE_##SHAPE, setup, instance, out);                                     \
  }                                                                                                \
  static const ByzProtocolTable SHAPE = {sizeof SHAPE, manifest_##Shape, configure_##Shape}

PROTOCOL(Standard, STANDARD, "");
PROTOCOL(Reactive, REACTIVE, ", \"uses_timers\": true");
PROTOCOL(Rounds, ROUNDS,
         ", \"attacks\": [{\"name\": \"Noise\"}], \"parameters\": ["
         "{\"name\": \"number\", \"kind\": {\"Real\": {\"min\": 0, \"max\": 9}}, \"default\": \"1\"},"
         "{\"name\": \"word\", \"kind\": \"Choice\", \"words\": [\"A\", \"Five5\"], \"default\": \"A\"},"
         "{\"name\": \"list\", \"kind\": \"Processes\", \"default\": \"[]\"},"
         "{\"name\": \"inner\", \"kind\": {\"Protocol\": {\"shape\": \"Rounds\"}},"
         "\"default\": \"PhaseKing\"}]");

const ByzPluginTable *byzlab_plugin(void) {
  static const ByzProtocolTable *const PROTOCOLS[] = {&STANDARD, &ROUNDS, &REACTIVE};
  static const ByzPluginTable PLUGIN = {BYZ_ABI_VERSION, sizeof PLUGIN, BYZ_LITERAL("old"),
                                        PROTOCOLS, 3};
  return &PLUGIN;
}
