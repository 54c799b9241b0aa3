// As `bindweed_read_update`, for `frame`, which is the last one of `instance`. Most updates are numbers, and those are read
// here, where the engine has left them.
static inline BindweedStatus bindweed_update(const BindweedInstance *instance,
                                             const BindweedCompactFrame *frame,
                                             size_t position,
                                             BindweedUpdate *update) {
  // The engine keeps every value in 64 bits, and all that lie below this are doubles.
  const uint64_t least_other = UINT64_C(0xfff9000000000000);
  if (!update) {
    return bindweed_read_update(instance, position, NULL);
  }
  if (instance && frame && position < frame->update_count && frame->words[position] < least_other) {
    const BindweedPlace *place = &frame->places[position];
    update->component = (uint32_t)place->component == UINT32_MAX ? BINDWEED_NO_COMPONENT : place->component;
    update->property = place->property;
    update->kind = place->in_dp ? BINDWEED_KIND_DP : BINDWEED_KIND_NUMBER;
    memcpy(&update->value.number, &frame->words[position], sizeof(double));
    return BINDWEED_STATUS_OK;
  }
  // The call does not get `update`, which can then stay in registers. A copy of the whole would wait for the call's stores.
  BindweedUpdate other;
  BindweedStatus status = bindweed_read_update(instance, position, &other);
  if (status == BINDWEED_STATUS_OK) {
    update->component = other.component;
    update->property = other.property;
    update->kind = other.kind;
    update->value.text.start = other.value.text.start;
    update->value.text.length = other.value.text.length;
  }
  return status;
}
