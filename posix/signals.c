#include "posix/signals.h"

#include <errno.h>
#include <time.h>

SignalGuard signals_block(void) {
    SignalGuard guard;
    sigset_t pending;
    sigemptyset(&guard.own);
    sigaddset(&guard.own, SIGPIPE);
    sigaddset(&guard.own, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &guard.own, &guard.previous_mask);
    sigpending(&pending);
    if (sigismember(&pending, SIGPIPE)) sigdelset(&guard.own, SIGPIPE);
    if (sigismember(&pending, SIGXFSZ)) sigdelset(&guard.own, SIGXFSZ);
    return guard;
}

void signals_restore(const SignalGuard *guard) {
    int error_number = errno;
    while (sigtimedwait(&guard->own, NULL, &(struct timespec){0}) > 0 || errno == EINTR) continue;
    pthread_sigmask(SIG_SETMASK, &guard->previous_mask, NULL);
    errno = error_number;
}
