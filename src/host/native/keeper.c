// keeper EMULATOR_PID PRELOAD PROGRAM [ARGS...]
// Runs the program, and ends everything that it started when it ends or the emulator dies.
#include "link.h"
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>

// The emulator's death, or its order to stop.
#define SIGSTOP_ALL SIGALRM

enum { SIGNAL_STATUS = 128, NOT_STARTED = 127, ECHO_SECONDS = 1 };

// Orphans become our children, so killing children until there are none reaches every descendant.
static void kill_descendants(pid_t program) {
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%d/children", getpid());
  if (program) kill(program, SIGKILL);
  do {
    FILE *children = fopen(path, "r");
    if (!children) return;
    for (int child; fscanf(children, "%d", &child) == 1;) kill(child, SIGKILL);
    fclose(children);
  } while (wait(NULL) > 0);
}

// Returns the status that a shell would report.
static int watch(pid_t *program, pid_t emulator, const sigset_t *signals) {
  time_t seen[NSIG] = {0};
  for (;;) {
    siginfo_t info;
    int number = sigwaitinfo(signals, &info), status;
    if (number == SIGSTOP_ALL) return SIGNAL_STATUS + SIGKILL;
    if (number == SIGCHLD) {
      for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (ended != *program) continue;
        *program = 0;
        return WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) : WEXITSTATUS(status);
      }
    } else if (number > 0) {
      // What came to the whole process group, as Ctrl-C does, has reached the program already.
      if (info.si_pid != emulator) seen[number] = time(NULL);
      else if (time(NULL) - seen[number] > ECHO_SECONDS) kill(*program, number);
    }
  }
}

int main(int count, char **arguments) {
  static const int WATCHED[] = {SIGCHLD, SIGSTOP_ALL, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
  sigset_t signals, original;
  sigemptyset(&signals);
  for (size_t i = 0; i < sizeof WATCHED / sizeof *WATCHED; i++) sigaddset(&signals, WATCHED[i]);
  sigprocmask(SIG_BLOCK, &signals, &original);
  prctl(PR_SET_PDEATHSIG, SIGSTOP_ALL);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  if (count < 4 || getppid() != atoi(arguments[1])) return NOT_STARTED;

  struct stat file;
  struct link *link = open_link(getenv(NODE_VARIABLE), &file);
  if (!link) return perror("barzero: cannot open the emulator's memory through /proc"), NOT_STARTED;
  pid_t program = fork();
  if (program == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigprocmask(SIG_SETMASK, &original, NULL);
    setenv("LD_PRELOAD", arguments[2], 1);
    execvp(arguments[3], arguments + 3);
  }
  if (program <= 0) {
    link->start_error = errno;
    return NOT_STARTED;
  }
  int status = watch(&program, atoi(arguments[1]), &signals);
  kill_descendants(program);
  link->ended = 1;
  wake_emulator(link);
  return status;
}
