/* N dining philosophers, as in examples/protocols/philosophers.spi. The last takes the right fork
 * first. A deadlock would show as an invalid end state. */
bool taken[N];

#define FIRST (_pid == N - 1 -> 0 : _pid)
#define SECOND (_pid == N - 1 -> _pid : _pid + 1)

active [N] proctype Philosopher() {
  do
  :: d_step { !taken[FIRST] -> taken[FIRST] = true }
     d_step { !taken[SECOND] -> taken[SECOND] = true }
     taken[FIRST] = false;
     taken[SECOND] = false
  od
}
