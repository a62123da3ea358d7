#include "analyzer/input/input.h"

#include "analyzer/base/error.h"
#include "analyzer/image/container.h"
#include "analyzer/input/packing.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char no_memory[] = "out of memory";

void input_release(struct input *input)
{
    if (input->state == INPUT_FILE) {
        close(input->fd);
        input->state = INPUT_CLOSED;
    }
    buffer_free(&input->bytes);
}

void input_free(struct input *input)
{
    input_release(input);
    for (uint32_t i = 0; input->set && i < input->set->count; i++) {
        free(input->set->parts[i].name);
        free(input->set->parts[i].fault);
    }
    free(input->set ? input->set->folder : NULL);
    free(input->set);
    free(input->map ? input->map->name : NULL);
    free(input->map);
    free(input->path);
    *input = (struct input){ 0 };
}

void input_refuse(struct input *input, enum input_state state, const char *format, ...)
{
    input_release(input);
    input->state = state;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(input->cause, sizeof input->cause, format, arguments);
    va_end(arguments);
}

void input_refuse_errno(struct input *input, const char *action, int number)
{
    if (number == ENODATA)
        input_refuse(input, INPUT_FAILED, "the file shrank while it was being read");
    else if (number == ENOMEM)
        input_refuse(input, INPUT_FAILED, "%s", no_memory);
    else
        input_refuse(input, INPUT_FAILED, "cannot be %s: %s", action, errno_text(number).text);
}

void input_refuse_size(struct input *input, const struct limits *limits)
{
    input_refuse(input, INPUT_FAILED, "larger than the limit of %" PRIu64 " bytes (--max-image-size)",
                 limits->image_bytes);
}

void input_refuse_expansion(struct input *input, uint64_t allowance)
{
    input_refuse(input, INPUT_FAILED,
                 "it unpacks to more than the %" PRIu64
                 " bytes that its packed size allows (--max-expansion)",
                 allowance);
}

bool input_is_starved(const struct input *input)
{
    return input->state == INPUT_FAILED && strcmp(input->cause, no_memory) == 0;
}

bool input_attach_map(struct input *input, const char *name, const struct byte_range *unread, uint32_t count,
                      uint64_t origin)
{
    struct rescue_map *map = input->map = calloc(1, sizeof *map + count * sizeof *unread);
    for (const struct byte_range *range = unread; map && range < unread + count; range++)
        if (range->end > origin)
            map->unread[map->count++] =
                (struct byte_range){ range->at - MIN(range->at, origin), range->end - origin };
    return map && (map->name = strdup(name));
}

bool input_inside(struct input *input, const struct input *parent, const char *name)
{
    const size_t length = strlen(parent->path);
    *input = (struct input){
        .place_at = name ? length + 1 : length,
        .argument = parent->argument,
        .file_number = parent->file_number,
        .file_done = parent->file_done,
        .named = parent->named && !name,
        .inside = true,
        .suspect = parent->suspect,
        .depth = parent->depth + 1,
        .enclosing = parent->enclosing + parent->bytes.size,
        .allowance = parent->allowance,
        .state = INPUT_MEMORY,
    };
    input->path = heap_printf("%s%s%s", parent->path, name ? "/" : "", name ? name : "");
    return input->path != NULL;
}

static bool may_hold(struct input *input, uint64_t size, const struct limits *limits, const struct room *room)
{
    if (size > limits->image_bytes) {
        input_refuse_size(input, limits);
        return false;
    }
    if (input->inside && size > input->allowance) {
        input_refuse_expansion(input, input->allowance);
        return false;
    }
    room_need(room, size * IMAGE_COST);
    return true;
}

static bool has_memory(struct input *input)
{
    if (input->bytes.failed)
        input_refuse_errno(input, "read", ENOMEM);
    return input->state == INPUT_MEMORY;
}

bool input_expect(struct input *input, uint64_t size, const struct limits *limits, const struct room *room)
{
    if (may_hold(input, size, limits, room))
        buffer_reserve(&input->bytes, (size_t)size);
    return has_memory(input);
}

bool input_grow(struct input *input, struct view more, const struct limits *limits, const struct room *room)
{
    if (may_hold(input, (uint64_t)input->bytes.size + more.size, limits, room))
        buffer_add(&input->bytes, more.data, more.size);
    input->size = input->bytes.size;
    return has_memory(input);
}

int input_read(const struct input *input, uint64_t at, uint8_t *to, size_t size)
{
    if (at > input->size || size > input->size - at)
        return ENODATA;
    if (input->state != INPUT_MEMORY)
        return files_read(input->fd, input->set, at, to, size);
    if (size != 0)
        memcpy(to, input->bytes.data + at, size);
    return 0;
}

float input_file_done(const struct input *input, uint64_t at)
{
    return input->inside ? input->file_done : (float)MIN(at, input->size) / (float)input->size;
}

bool bare_name_passes(const char *name, bool (*test)(const char *name))
{
    enum { ENDING_SIZE = 16 };
    char ending[ENDING_SIZE];
    const size_t length = packing_bare_length(name), kept = MIN(length, sizeof ending - 1);
    memcpy(ending, name + length - kept, kept);
    ending[kept] = '\0';
    return test(ending);
}

bool seems_disk_image(const char *name, uint64_t size)
{
    return bare_name_passes(name, container_has_extension) || container_has_size(size);
}

bool input_is_ours(const struct input_rules *rules, const struct stat *status)
{
    for (size_t i = 0; i < rules->our_count; i++)
        if (rules->ours[i].st_dev == status->st_dev && rules->ours[i].st_ino == status->st_ino)
            return true;
    return false;
}
