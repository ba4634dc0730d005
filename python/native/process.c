#include "python/native/process.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static _Atomic(graindb_connection *) foreground;
static atomic_int running_handlers;
static struct sigaction program_action;

static unsigned long fork_count;
static bool is_counting_forks;

static void count_fork(void) {
    fork_count++;
    running_handlers = 0;
    if (atomic_exchange(&foreground, NULL) != NULL) sigaction(SIGINT, &program_action, NULL);
}

unsigned long process_fork_count(void) {
    if (!is_counting_forks) is_counting_forks = pthread_atfork(NULL, NULL, count_fork) == 0;
    return fork_count;
}

static void handle_interrupt(int number, siginfo_t *information, void *context) {
    running_handlers++;
    graindb_connection *connection = foreground;
    if (connection != NULL) graindb_interrupt(connection);
    if (program_action.sa_flags & SA_SIGINFO)
        program_action.sa_sigaction(number, information, context);
    else
        program_action.sa_handler(number);
    running_handlers--;
}

/* The answer is kept, since it takes two system calls. The thread that forks is the main one of the child. */
static bool is_main_thread(void) {
    static _Thread_local struct {
        bool is_known, is_main;
        unsigned long fork_count;
    } thread;
    if (!thread.is_known || thread.fork_count != fork_count) thread.is_main = gettid() == getpid();
    thread.is_known = true;
    thread.fork_count = fork_count;
    return thread.is_main;
}

bool process_forward_interrupts(graindb_connection *connection) {
    if (!is_main_thread() || foreground != NULL || sigaction(SIGINT, NULL, &program_action) != 0) return false;
    if (program_action.sa_handler == SIG_DFL || program_action.sa_handler == SIG_IGN) return false;
    struct sigaction action = program_action;
    action.sa_flags |= SA_SIGINFO;
    action.sa_sigaction = handle_interrupt;
    foreground = connection;
    sigaction(SIGINT, &action, NULL);
    return true;
}

void process_restore_interrupts(void) {
    sigaction(SIGINT, &program_action, NULL);
    foreground = NULL;
    while (running_handlers > 0) sched_yield(); /* on another thread, with a connection that may now be closed */
}
