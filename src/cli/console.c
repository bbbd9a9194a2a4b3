#include "cli/console.h"

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/str.h"
#include "base/text.h"

#define BAR_WIDTH 40
/* The brackets, the percentage, and a last column that stays free. */
#define BAR_FRAME_WIDTH 7

void console_print_line(const char *prefix, const char *message)
{
    /* Messages quote names from strangers' files, which must not steer the terminal. */
    SCOPED_BUFFER line = {0};
    buffer_add_printable_lines(&line, message);
    fprintf(stderr, "%s%s\n", prefix, buffer_text(&line));
}

void console_clear(struct console *console)
{
    if (console->percent_drawn >= 0)
        fputs("\r\033[K", stderr);
    console->percent_drawn = -1;
}

static void show_message(void *listener, enum report_level level, const char *message)
{
    static const char *const PREFIXES[] = {
        [REPORT_WARNING] = "otaforge: warning: ", [REPORT_STEP] = "", [REPORT_DETAIL] = "  "};
    struct console *console = listener;
    if (level > console->most_shown)
        return;
    pthread_mutex_lock(&console->lock);
    console_clear(console);
    console_print_line(PREFIXES[level], message);
    pthread_mutex_unlock(&console->lock);
}

/* A line that has wrapped cannot be drawn over. */
static int bar_width(void)
{
    struct winsize window = {0};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_col <= BAR_FRAME_WIDTH)
        return BAR_WIDTH;
    return MIN(BAR_WIDTH, window.ws_col - BAR_FRAME_WIDTH);
}

static void show_progress(void *listener, uint64_t done, uint64_t total)
{
    struct console *console = listener;
    if (!console->draws_bar)
        return;
    pthread_mutex_lock(&console->lock);
    int percent = done < total ? (int)(100 * done / total) : -1;
    if (percent < 0) {
        console_clear(console);
    } else if (percent != console->percent_drawn) {
        char bar[BAR_WIDTH + 1] = {0};
        int width = bar_width();
        memset(bar, '#', (size_t)(percent * width / 100));
        fprintf(stderr, "\r[%-*s] %2d%%", width, bar, percent);
        console->percent_drawn = percent;
    }
    pthread_mutex_unlock(&console->lock);
}

void console_attach(struct console *console, enum report_level most_shown, struct runtime *runtime)
{
    bool terminal = isatty(STDERR_FILENO) && !str_equal(getenv("TERM"), "dumb");
    *console = (struct console){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .most_shown = most_shown,
        .draws_bar = terminal && most_shown >= REPORT_STEP,
        .percent_drawn = -1,
    };
    runtime->listener = console;
    runtime->on_message = show_message;
    runtime->on_progress = show_progress;
}
