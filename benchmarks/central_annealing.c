/* Central simulated annealing on binary tables of one domain size: see central_annealing.py. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static uint64_t state;

static uint64_t draw(void) {
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

/* `tables` holds n x d x n x d costs, each table in both directions. Gives the least cost seen. */
int64_t anneal(int n, int d, const int32_t *tables, int sweeps, double hot, double cold, int seed) {
  int size = n * d, *x = malloc(n * sizeof *x);
  int32_t *field = calloc(size, sizeof *field);
  int64_t cost = 0, best;
  state = 0x9E3779B97F4A7C15ull * (seed + 1);
  for (int i = 0; i < n; i++) {
    x[i] = i * d + draw() % d;
    cost += field[x[i]];
    for (int k = 0; k < size; k++) field[k] += tables[x[i] * size + k];
  }
  best = cost;
  for (int sweep = 0; sweep < sweeps; sweep++) {
    double temperature = hot * pow(cold / hot, (double)sweep / sweeps);
    for (int i = 0; i < n; i++) {
      int to = i * d + draw() % d, rise = field[to] - field[x[i]];
      if (to == x[i] || rise > 20 * temperature) continue;
      if (rise > 0 && (draw() >> 11) * 0x1p-53 > exp(-rise / temperature)) continue;
      for (int k = 0; k < size; k++) field[k] += tables[to * size + k] - tables[x[i] * size + k];
      x[i] = to;
      cost += rise;
      if (cost < best) best = cost;
    }
  }
  free(x);
  free(field);
  return best;
}
