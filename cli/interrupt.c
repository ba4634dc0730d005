#include "cli/interrupt.h"

#include <signal.h>
#include <stdatomic.h>

static graindb_connection *_Atomic attached_connection;
static atomic_bool is_pending;

static void handle_interrupt(int signal_number) {
    is_pending = true;
    graindb_connection *connection = attached_connection;
    if (connection != NULL) graindb_interrupt(connection);
}

void interrupt_attach(graindb_connection *connection) {
    attached_connection = connection;
    struct sigaction handle = {.sa_handler = handle_interrupt}, ignore = {.sa_handler = SIG_IGN};
    sigaction(SIGINT, &handle, NULL);
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

bool interrupt_is_pending(void) { return is_pending; }

void interrupt_clear(void) { is_pending = false; }
