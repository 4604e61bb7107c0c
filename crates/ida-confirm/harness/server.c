/* A fork server: starts GHC's runtime once, and runs the program in a new child for each request.
 * The other side is src/server.rs. A number is 32 bits, and a block is a number of bytes and then the bytes.
 *
 *   ida     a block: the seccomp filter for each run
 *   server  a block: a line "TICKS NAME" for each module
 * and for each run
 *   ida     milliseconds, and a block: the arguments, each ended by a zero byte
 *   server  whether time ran out, microseconds used, a block: the uncaught exception, a block: the ticks
 *
 * The program's standard input is the file that the server's argument names, and its output is discarded. */
#include "Rts.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#endif

/* Without a timer the runtime has no second thread, so it can be forked. A small nursery is quick to touch. */
#define RUNTIME_OPTIONS "-V0 -A256k -M1g -K256m --install-signal-handlers=no"

/* In milliseconds: how long a run may wait without using its CPU time, and how often that is looked at. */
#define LEAST_PATIENCE 2000
#define STEP 50

typedef struct {
  uint32_t size;
  char *bytes;
} Block;

/* What a child leaves for the server. A tick is its index times 8, plus the order of magnitude of its count. */
static struct {
  uint32_t exception_size, tick_count;
  char exception[1 << 15];
  uint32_t ticks[];
} *shared;

HsStablePtr ida_wrapper(void);

static void need(int holds, const char *what) {
  if (!holds) {
    perror(what);
    _exit(1);
  }
}

/* The end of the input means that ida has gone. */
static void receive(void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = read(0, (char *)bytes + done, size - done);
    if (count <= 0) _exit(0);
    done += count;
  }
}

static Block receive_block(void) {
  Block block;
  receive(&block.size, sizeof block.size);
  need((block.bytes = malloc(block.size + 1)) != NULL, "malloc");
  receive(block.bytes, block.size);
  return block;
}

static void send_block(FILE *stream, const void *bytes, uint32_t size) {
  fwrite(&size, sizeof size, 1, stream);
  fwrite(bytes, 1, size, stream);
}

/* Gives the number of ticks. */
static uint32_t send_modules(FILE *stream) {
  char *text;
  size_t size;
  uint32_t ticks = 0;
  FILE *lines = open_memstream(&text, &size);
  need(lines != NULL, "open_memstream");
  for (HpcModuleInfo *module = hs_hpc_rootModule(); module; module = module->next) {
    fprintf(lines, "%u %s\n", module->tickCount, module->modName);
    ticks += module->tickCount;
  }
  fclose(lines);
  send_block(stream, text, size);
  free(text);
  return ticks;
}

/* Called from Haskell. */
void ida_report(const char *text, size_t size) {
  shared->exception_size = size < sizeof shared->exception ? size : sizeof shared->exception;
  memcpy(shared->exception, text, shared->exception_size);
}

static uint32_t magnitude(StgWord64 count) {
  return (count > 1) + (count > 2) + (count > 3) + (count > 7) + (count > 15) + (count > 31) + (count > 127);
}

/* Ends a run, before the runtime would write a .tix file. */
static void finish(void) {
  uint32_t index = 0, count = 0;
  for (HpcModuleInfo *module = hs_hpc_rootModule(); module; module = module->next) {
    for (uint32_t tick = 0; tick < module->tickCount; tick++, index++) {
      if (module->tixArr[tick]) shared->ticks[count++] = index * 8 + magnitude(module->tixArr[tick]);
    }
  }
  shared->tick_count = count;
  _exit(0);
}

static void redirect(int descriptor, const char *path, int flags) {
  int file = open(path, flags);
  need(file >= 0 && dup2(file, descriptor) >= 0, path);
  close(file);
}

static void give_up_processes(Block filter, pid_t server) {
#ifdef __linux__
  struct sock_fprog program = {filter.size / sizeof(struct sock_filter), (struct sock_filter *)filter.bytes};
  need(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == server, "prctl");
  need(filter.size == 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0, "seccomp");
#endif
}

static void run(HaskellObj program, HsStablePtr wrapper, char *name, Block arguments) {
  char **words = calloc(arguments.size + 2, sizeof *words);
  int count = 0;
  need(words != NULL, "calloc");
  words[count++] = name;
  for (char *word = arguments.bytes; word < arguments.bytes + arguments.size; word += strlen(word) + 1) {
    words[count++] = word;
  }
  setProgArgv(count, words);
  atexit(finish);
  Capability *capability = rts_lock();
  rts_evalLazyIO(&capability, rts_apply(capability, (HaskellObj)deRefStablePtr(wrapper), program), NULL);
  finish();
}

/* Waits until the descriptor closes. A busy machine must not make a run late, so the limit is on its CPU time. */
static uint32_t runs_late(pid_t child, int descriptor, uint32_t limit) {
  struct pollfd end = {descriptor, POLLIN, 0};
  for (uint32_t waited = 0; waited < limit || waited < LEAST_PATIENCE; waited += STEP) {
    if (poll(&end, 1, STEP) > 0) return 0;
#ifdef __linux__
    clockid_t clock;
    struct timespec used;
    if (clock_getcpuclockid(child, &clock) == 0 && clock_gettime(clock, &used) == 0 &&
        used.tv_sec * 1000 + used.tv_nsec / 1000000 >= limit) {
      break;
    }
#endif
  }
  return 1;
}

int ida_serve(int argc, char **argv, HaskellObj program) {
  need(argc == 2, "this program is part of `ida confirm`");
  char *name = argv[0], *input = argv[1];
  RtsConfig configuration = defaultRtsConfig;
  configuration.rts_opts = RUNTIME_OPTIONS;
  configuration.rts_opts_enabled = RtsOptsIgnoreAll;
  configuration.onExitHook = finish;
  hs_init_ghc(&argc, &argv, configuration);
  HsStablePtr wrapper = ida_wrapper();

  Block filter = receive_block();
  size_t size = sizeof *shared + send_modules(stdout) * sizeof(uint32_t);
  shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  need(shared != MAP_FAILED, "mmap");
  for (pid_t server = getpid(); fflush(stdout) == 0;) {
    uint32_t milliseconds;
    receive(&milliseconds, sizeof milliseconds);
    Block arguments = receive_block();
    shared->exception_size = shared->tick_count = 0;
    /* The child's end of this pipe closes when it ends. */
    int alive[2];
    need(pipe(alive) == 0, "pipe");
    pid_t child = fork();
    need(child >= 0, "fork");
    if (child == 0) {
      redirect(0, input, O_RDONLY);
      redirect(1, "/dev/null", O_WRONLY);
      redirect(2, "/dev/null", O_WRONLY);
      give_up_processes(filter, server);
      run(program, wrapper, name, arguments);
    }
    close(alive[1]);
    uint32_t is_late = runs_late(child, alive[0], milliseconds);
    kill(child, SIGKILL);
    struct rusage usage = {0};
    while (wait4(child, NULL, 0, &usage) < 0 && errno == EINTR) continue;
    uint32_t used = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000 + usage.ru_utime.tv_usec + usage.ru_stime.tv_usec;
    close(alive[0]);
    free(arguments.bytes);

    /* A program that damages its memory may have damaged these too. */
    uint32_t most_ticks = (size - sizeof *shared) / sizeof(uint32_t);
    fwrite(&is_late, sizeof is_late, 1, stdout);
    fwrite(&used, sizeof used, 1, stdout);
    send_block(stdout, shared->exception, shared->exception_size <= sizeof shared->exception ? shared->exception_size : 0);
    send_block(stdout, shared->ticks, shared->tick_count <= most_ticks ? shared->tick_count * sizeof(uint32_t) : 0);
  }
  return 0;
}
