#include "tests/fuzz/target.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>

static void give_up(int signal_number) { abort(); }

void watchdog_set(int seconds) {
    signal(SIGVTALRM, give_up);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_sec = seconds}, NULL);
}

void check_error(const graindb_connection *connection) {
    const char *sqlstate = graindb_error_sqlstate(connection), *message = graindb_error_message(connection);
    CHECK(strlen(sqlstate) == 5 && strcmp(sqlstate, "00000") != 0 && message[0] != '\0', "a failure has no error");
    CHECK(strncmp(sqlstate, "XX", 2) != 0, "an internal error: %s", message);
}
