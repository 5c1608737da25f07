// The trainer's arithmetic, as a Node addon. `start` works in the background, while JavaScript draws more examples.
#include <node_api.h>
#include <atomic>
#include <thread>
#include "learner.h"
#include "optimiser.h"
#ifdef __SSE__
#include <xmmintrin.h>
#endif

static Model model;
static std::vector<Learner> learners;
static std::thread running;

/** Calls `work(learner, item)` for each item, on as many threads as there are learners. */
template <typename Work>
static void shared(int items, Work work) {
  std::atomic<int> next{0};
  const auto loop = [&](Learner* learner) {
#ifdef __SSE__
    // Decaying momentum would end in subnormal numbers, which are slow.
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
    for (int item; (item = next++) < items;) work(*learner, item);
  };
  std::vector<std::thread> helpers;
  for (size_t i = 1; i < learners.size(); i++) helpers.emplace_back(loop, &learners[i]);
  loop(&learners[0]);
  for (auto& helper : helpers) helper.join();
}

template <typename Entry>
static Entry* entriesOf(napi_env env, napi_value array, size_t* length = nullptr) {
  void* data = nullptr;
  napi_get_typedarray_info(env, array, nullptr, length, &data, nullptr, nullptr);
  return (Entry*)data;
}

static std::vector<napi_value> argumentsOf(napi_env env, napi_callback_info call, size_t count) {
  std::vector<napi_value> values(count);
  napi_get_cb_info(env, call, &count, values.data(), nullptr, nullptr);
  return values;
}

static napi_value define(napi_env env, napi_callback_info call) {
  const auto given = argumentsOf(env, call, 4);
  size_t words, exits;
  const Layer* layers = entriesOf<Layer>(env, given[0], &words);
  const int *stacks = entriesOf<int>(env, given[1], &exits), *counts = entriesOf<int>(env, given[3]);
  const float* shares = entriesOf<float>(env, given[2]);
  model = {{layers, layers + words * sizeof(int) / sizeof(Layer)}, {}, {stacks, stacks + exits}, {shares, shares + exits},
           counts[0], counts[1], counts[2] != 0, nullptr};
  model.packed.resize(model.layers.size());
  learners.assign(counts[3], {});
  for (auto& learner : learners) learner.gradient.assign(model.size, 0);
  return nullptr;
}

/** Moves the threads' sums for a span of weights into `into`. */
static void gather(float* into, int first, int count) {
  std::fill_n(into + first, count, 0);
  for (auto& learner : learners)
    for (int i = first; i < first + count; i++) into[i] += learner.gradient[i], learner.gradient[i] = 0;
}

/** `state` has the weights, Adam's two averages, and the last gradient. A rate below 0 asks for the losses alone. */
static void step(float* state, std::vector<const float*> examples, const float* pace, float* losses) {
  const float rate = pace[0], biasRate = pace[1], decay = pace[2];
  const int layers = model.layers.size();
  float *mean = state + model.size, *square = mean + model.size, *gradient = square + model.size;
  model.weights = state;
  shared(layers, [&](Learner&, int i) { model.packed[i].fill(model.layers[i], state + model.layers[i].taps); });
  shared(examples.size(), [&](Learner& learner, int i) { learner.learn(model, examples[i], rate >= 0, losses + i * model.exits.size()); });
  if (rate < 0) return;
  shared(layers, [&](Learner&, int i) {
    const Layer& layer = model.layers[i];
    const int taps = layer.taps, biases = layer.biases, count = model.conditions * layer.outputs;
    gather(gradient, taps, layer.depth() * layer.columns());
    muonStep(state + taps, mean + taps, gradient + taps, layer.depth(), layer.columns(), rate, decay);
    if (biases < 0) return;
    gather(gradient, biases, count);
    adamStep(state + biases, mean + biases, square + biases, gradient + biases, count, biasRate, decay);
  });
}

static napi_value start(napi_env env, napi_callback_info call) {
  const auto given = argumentsOf(env, call, 4);
  uint32_t count;
  napi_get_array_length(env, given[1], &count);
  std::vector<const float*> examples(count);
  for (uint32_t i = 0; i < count; i++) {
    napi_value example;
    napi_get_element(env, given[1], i, &example);
    examples[i] = entriesOf<float>(env, example);
  }
  running = std::thread(step, entriesOf<float>(env, given[0]), examples, entriesOf<float>(env, given[2]), entriesOf<float>(env, given[3]));
  return nullptr;
}

static napi_value finish(napi_env, napi_callback_info) {
  running.join();
  return nullptr;
}

NAPI_MODULE_INIT() {
  for (auto [name, call] : {std::pair<const char*, napi_callback>{"define", define}, {"start", start}, {"finish", finish}}) {
    napi_value function;
    napi_create_function(env, name, NAPI_AUTO_LENGTH, call, nullptr, &function);
    napi_set_named_property(env, exports, name, function);
  }
  return exports;
}
