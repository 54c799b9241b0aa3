// As `bindweed_read_update`, for `frame`, which is the last one of `instance`. Most updates are numbers, and
// those are read here, where the engine has left them.
static inline BindweedStatus bindweed_update(const BindweedInstance *instance,
                                             const BindweedCompactFrame *frame,
                                             size_t position,
                                             BindweedUpdate *update) {
  // The engine keeps every value in 64 bits, and all that lie below this are doubles.
  const uint64_t least_other = UINT64_C(0xfff9000000000000);
  if (!instance || !frame || !update || position >= frame->update_count || frame->words[position] >= least_other) {
    return bindweed_read_update(instance, position, update);
  }
  const BindweedPlace *place = &frame->places[position];
  update->component = (uint32_t)place->component == UINT32_MAX ? BINDWEED_NO_COMPONENT : place->component;
  update->property = place->property;
  update->kind = place->in_dp ? BINDWEED_KIND_DP : BINDWEED_KIND_NUMBER;
  memcpy(&update->value.number, &frame->words[position], sizeof(double));
  return BINDWEED_STATUS_OK;
}
