#include "cli/progress.h"

#include "cli/display.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { BAR_COLUMNS = 40, LABEL_COLUMNS = 18, REDRAW_NANOSECONDS = 100000000 };
static const double delay_seconds = 0.5;

static struct {
    graindb_connection *connection; /* NULL when there is no thread */
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    bool is_running, is_drawn, is_closing;
    double start_seconds;
} progress = {.mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

double monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void draw(double elapsed_seconds) {
    double fraction = graindb_progress(progress.connection);
    size_t terminal_columns = display_terminal_size(STDERR_FILENO).columns;
    size_t columns = smaller(BAR_COLUMNS, larger(terminal_columns, LABEL_COLUMNS) - LABEL_COLUMNS);
    size_t filled = smaller(columns, (size_t)(fraction * (double)columns));
    Buffer bar = {0};
    buffer_repeat(&bar, "█", filled);
    buffer_repeat(&bar, "░", columns - filled);
    fprintf(stderr, "\r%s %3.0f%% %.1f s\033[K", buffer_string(&bar), 100 * fraction, elapsed_seconds);
    buffer_free(&bar);
    progress.is_drawn = true;
}

static void *draw_until_closed(void *unused) {
    pthread_mutex_lock(&progress.mutex);
    while (!progress.is_closing) {
        if (!progress.is_running) {
            pthread_cond_wait(&progress.changed, &progress.mutex);
            continue;
        }
        double elapsed_seconds = monotonic_seconds() - progress.start_seconds;
        if (elapsed_seconds >= delay_seconds) draw(elapsed_seconds);
        pthread_mutex_unlock(&progress.mutex);
        nanosleep(&(struct timespec){.tv_nsec = REDRAW_NANOSECONDS}, NULL);
        pthread_mutex_lock(&progress.mutex);
    }
    pthread_mutex_unlock(&progress.mutex);
    return NULL;
}

/* The reader of a pipe, such as a pager, may be drawing on the same terminal. */
static bool prints_into_pipe(void) {
    struct stat status;
    return fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);
}

void progress_open(graindb_connection *connection) {
    if (!display_can_draw(STDERR_FILENO) || prints_into_pipe()) return;
    sigset_t all_signals, old_signals; /* signals must reach the thread that reads the terminal */
    sigfillset(&all_signals);
    pthread_sigmask(SIG_BLOCK, &all_signals, &old_signals);
    progress.connection = connection;
    if (pthread_create(&progress.thread, NULL, draw_until_closed, NULL) != 0) progress.connection = NULL;
    pthread_sigmask(SIG_SETMASK, &old_signals, NULL);
}

void progress_close(void) {
    if (progress.connection == NULL) return;
    pthread_mutex_lock(&progress.mutex);
    progress.is_closing = true;
    pthread_cond_signal(&progress.changed);
    pthread_mutex_unlock(&progress.mutex);
    pthread_join(progress.thread, NULL);
    progress.connection = NULL;
    progress.is_closing = false;
}

void progress_begin(void) {
    if (progress.connection == NULL) return;
    pthread_mutex_lock(&progress.mutex);
    progress.is_running = true;
    progress.start_seconds = monotonic_seconds();
    pthread_cond_signal(&progress.changed);
    pthread_mutex_unlock(&progress.mutex);
}

void progress_end(void) {
    if (progress.connection == NULL) return;
    pthread_mutex_lock(&progress.mutex);
    if (progress.is_drawn) fputs("\r\033[K", stderr);
    progress.is_running = progress.is_drawn = false;
    pthread_mutex_unlock(&progress.mutex);
}
