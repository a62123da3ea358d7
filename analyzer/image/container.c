#include "analyzer/image/decoder.h"

#include <strings.h>

static const struct container *const containers[] = {
    &atr_container,       &atx_container,     &dcm_container, &x64_container,      &g64_container,
    &imd_container,       &td0_container,     &msa_container, &stx_container,      &d88_container,
    &ewf_container,       &zipcode_container, &scp_container, &kryoflux_container, &a2r_container,
    &hfe_container,       &f86_container,     &dmk_container, &nib_container,      &foreign_container,
    &commodore_container, &raw_container,     &xfd_container, &wrapped_container,
};

static const struct extension {
    const char *text, *container;
} extensions[] = {
    { "atr", "atr" }, { "xfd", "xfd" }, { "atx", "atx" },   { "dcm", "dcm" }, { "d64", "d64" },
    { "d71", "d71" }, { "d81", "d81" }, { "d80", "d80" },   { "d82", "d82" }, { "x64", "x64" },
    { "g64", "g64" }, { "imd", "imd" }, { "td0", "td0" },   { "msa", "msa" }, { "img", "raw" },
    { "ima", "raw" }, { "dsk", "raw" }, { "st", "raw" },    { "vfd", "raw" }, { "flp", "raw" },
    { "xdf", "raw" }, { "hdm", "raw" }, { "d67", "d67" },   { "d1m", "d1m" }, { "d2m", "d2m" },
    { "d4m", "d4m" }, { "dnp", "dnp" }, { "scp", "scp" },   { "a2r", "a2r" }, { "hfe", "hfe" },
    { "86f", "86f" }, { "dmk", "dmk" }, { "g71", "g71" },   { "e01", "ewf" }, { "d88", "d88" },
    { "d77", "d88" }, { "ddi", "ddi" }, { "dc42", "dc42" },
};

const char *container_of_name(const char *name)
{
    const char *dot = name ? strrchr(name, '.') : NULL;
    for (size_t i = 0; dot && i < COUNT_OF(extensions); i++)
        if (strcasecmp(dot + 1, extensions[i].text) == 0)
            return extensions[i].container;
    return NULL;
}

bool container_has_extension(const char *name)
{
    return container_of_name(name) != NULL;
}

/* The place in the table, or the size of the table if no container has this magic. */
static size_t find_magic(struct view start)
{
    size_t i = 0;
    while (i < COUNT_OF(containers) && !(containers[i]->has_magic && containers[i]->has_magic(start)))
        i++;
    return i;
}

bool container_has_magic(struct view start)
{
    return find_magic(start) < COUNT_OF(containers);
}

static size_t find_container(struct view start, const struct file_set *set)
{
    for (size_t i = 0; set && i < COUNT_OF(containers); i++)
        if (containers[i]->set == set->kind)
            return i;
    return find_magic(start);
}

bool container_is_piecewise(struct view start, const struct file_set *set)
{
    const size_t known = find_container(start, set);
    return known < COUNT_OF(containers) && containers[known]->piecewise;
}

bool container_has_size(uint64_t size)
{
    for (size_t i = 0; i < COUNT_OF(containers); i++)
        if (containers[i]->has_size && containers[i]->has_size(size))
            return true;
    return false;
}

static void read_headerless(struct probe *probe)
{
    const uint32_t first = probe->readings.count;
    for (size_t i = 0; i < COUNT_OF(containers) && probe->source->size >= SMALLEST_HEADERLESS; i++) {
        if (containers[i]->has_size)
            containers[i]->read(probe);
        if (containers[i]->read_defaced && first == 0)
            containers[i]->read_defaced(probe);
    }
    for (uint32_t i = first; first > 0 && i < probe->readings.count; i++)
        probe->readings.at[i]->unlikely = true;
}

static uint32_t rank(const struct image *image, const char *named)
{
    return (image->unlikely ? 2U : 0U) + (named && strcmp(image->container, named) == 0 ? 0U : 1U);
}

/* An insertion sort, as equals must keep their order. */
static void sort_readings(image_list *readings, const char *named)
{
    for (uint32_t i = 1; i < readings->count; i++) {
        struct image *image = readings->at[i];
        uint32_t place = i;
        for (; place > 0 && rank(readings->at[place - 1], named) > rank(image, named); place--)
            readings->at[place] = readings->at[place - 1];
        readings->at[place] = image;
    }
}

image_list container_readings(struct arena *arena, struct source *source, const char *name,
                              const struct limits *limits)
{
    const size_t start_size = MIN(source->size, (size_t)CONTAINER_START_BYTES);
    struct probe probe = { .arena = arena,
                           .source = source,
                           .limits = limits,
                           .start = { source_at(source, 0, start_size), start_size } };
    if (!probe.start.data)
        return probe.readings;

    const size_t known = find_container(probe.start, source->set);
    if (known < COUNT_OF(containers))
        containers[known]->read(&probe);
    /* A disk's first sector may hold anything, a short magic number too. Its size then speaks for it. */
    if (!source->set && (known == COUNT_OF(containers) || container_has_size(source->size))) {
        if (probe.readings.count > 0 && probe.readings.at[0]->unreadable && !probe.refused)
            probe.readings.count = 0;
        read_headerless(&probe);
    }
    probe_note_losses(&probe);
    sort_readings(&probe.readings, container_of_name(name));
    return probe.readings;
}
